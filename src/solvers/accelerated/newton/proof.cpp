// The members of Newton that take over at the minimum of the smoothed objective.
//
// That point is within the tolerance, but its coefficients are off by about mu. While the same rows
// stay in the band it moves along a line as mu falls. If those rows can all be fitted exactly, the
// line ends at a vertex that solves the exact problem (Madsen and Nielsen, 1993).
#include <algorithm>
#include <cmath>

#include "solvers/accelerated/newton/newton.h"

namespace fspg {

Iteration::Status Newton::finish() {
  progress_.finished = true;
  plan_query({Subject::point, false, false});
  return Status::converged;
}

// With a group's norm in play, the point moves along a curve. Its tangent then only comes close to
// the solution, but still shows which blocks vanish.
bool Newton::is_curved() const {
  return std::any_of(at_.blocks.begin(), at_.blocks.end(), [this](const PenaltyBlock& block) {
    return at_.is_curved(block) && block.norm(at_.w) > 0;
  });
}

// Whether a user could see the difference, so that the vertex is worth more rounds.
bool Newton::wants_vertex(const Eigen::VectorXd& vertex, double explained) const {
  const bool is_tied = problem().population().largest_tie[problem().tau_index()] > kDoubtful &&
                       coarse(band_share()) > kDoubtful;
  if (is_unpenalised())
    return (vertex - set_.w()).lpNorm<Eigen::Infinity>() > kNegligible || is_tied;
  if (is_tied) return true;
  const bool is_curved = this->is_curved();
  for (const PenaltyBlock& block : set_.blocks()) {
    if ((explained > 1 - kDoubtful || is_curved) &&
        block.norm(vertex) < kDoubtful * block.norm(set_.w()))
      return true;
  }
  return false;
}

// A concave penalty's slopes may be smaller at the vertex. The scores stay feasible there if they
// shrink towards 0 by this share, and their bound falls by no more than that share.
double Newton::dual_shrinkage(const Eigen::VectorXd& vertex) const {
  double shrinkage = 0;
  for (const PenaltyBlock& block : set_.blocks()) {
    const double before = set_.slope(block, set_.w());
    const double after = set_.slope(block, vertex);
    if (after < before) shrinkage = std::max(shrinkage, 1 - after / before);
  }
  return shrinkage;
}

// Records the proof, and decides whether to go on to the vertex.
Iteration::Status Newton::conclude() {
  // The line to the vertex is that of the band's own rows.
  const bool has_tail = tail_ > 0 && accuracy_.exact;
  if (!has_all_columns_) return plan_query({Subject::point, true, has_tail});
  if (!progress_.proved) progress_.proved_at = progress_.rounds;
  const double rounding = set_.linearised_penalty(set_.w()) - set_.tangent_penalty(set_.w());
  progress_.proved = estimate_at(set_.w(), losses_, slack() + rounding + residual_noise());
  if (!accuracy_.exact || problem().least_mu() > 0) return finish();
  if (has_tail) return plan_query({Subject::point, false});

  const BandSums& band = curvature_.band();
  const Eigen::VectorXd shift = model_.solve_free(band.with_residual, curvature_);
  const double noise = kClearOfNoise * residual_noise();
  const bool is_fitted = band.residual_squares <= band.density * noise * noise;
  const double explained = is_fitted ? 1 : shift.dot(band.with_residual) / band.residual_squares;
  target_ = set_.w() + shift;
  const double vanished = is_curved() ? kDoubtful : kFineGrid;
  for (const PenaltyBlock& block : set_.blocks()) {
    if (block.norm(target_) <= vanished * block.norm(shift) + noise) block.of(target_).setZero();
  }
  needs_vertex_ = wants_vertex(target_, explained) && mu_ > residual_noise() / kNegligible;
  const bool provable = dual_shrinkage(target_) <= accuracy_.tol / 2;
  const bool is_reachable = is_curved() ? needs_vertex_ : explained > 1 - kNegligible;
  if (is_reachable && (provable || needs_vertex_))
    return plan_query({Subject::vertex, false, false});
  if (!needs_vertex_) return finish();
  // The band is to hold few rows but those of the vertex. The slack goes as the square of its
  // width.
  const double narrowing = coarse(set_.size() / std::max(rows_in_band(), set_.size() / kNarrowing));
  progress_.wanted_slack = narrowing * narrowing * slack();
  return plan();
}

// The vertex solves the problem if it meets the bound from the smoothed minimum's scores.
void Newton::judge_vertex(const Sums& sums) {
  const LossSums losses = problem().means(sums);
  const double smoothed_penalty = set_.tangent_penalty(set_.w());
  const double bound = losses_.shifted_loss + smoothed_penalty - slack();
  const bool is_exact =
      losses.shifted_loss + set_.tangent_penalty(target_) - bound <=
      (is_curved() ? kDoubtful : kNegligible) * slack() + kNoiseMargin * residual_noise();
  const double shrinkage = dual_shrinkage(target_);
  const double gap = std::max(losses.shifted_loss + set_.linearised_penalty(target_) - bound, 0.0) +
                     shrinkage * (losses_.loss + smoothed_penalty) + residual_noise();
  if (is_exact && gap <= kSlackShare * tolerance()) {
    progress_.proved = estimate_at(target_, losses, gap);
    progress_.proved->is_vertex = !is_curved();
    progress_.finished = true;
  } else if (needs_vertex_) {
    // If only the slopes stand in the way, a far narrower band will keep the same rows.
    progress_.wanted_slack =
        kNarrowing * kNarrowing * slack() * (is_exact ? std::min(tolerance() / gap, 1.0) : 1);
    progress_.steps = 0;
  } else {
    progress_.finished = true;
  }
}

}  // namespace fspg
