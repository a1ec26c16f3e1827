// The members of Newton that choose the width of the band, and the shape of its tail.
#include <algorithm>
#include <cmath>

#include "core/rounding.h"
#include "solvers/accelerated/newton/newton.h"

namespace fspg {

// About how many there are. Unlike a count, this is the same for weights as for repeated rows.
// It is rounded, so that noise cannot decide a comparison with a whole number.
double Newton::rows_in_band() const {
  return coarse(band_share() * problem().population().distinct);
}

CrossProductRequest Newton::shape_tail() const {
  CrossProductRequest request{next_.tail, {}, 2};
  if (!has_reply()) return request;
  // Fitted rows crowd a narrow band, and the next rows are then far outside it.
  const double tau = problem().tau();
  const double crowding = curvature_.band().density * losses_.capped_loss /
                          (typical_density(tau) * typical_density(tau));
  request.reach = std::max(coarse(kTailRows * crowding) - 1, request.reach);
  if (progress_.singular_steps > 0 && tail_ > 0) request.reach *= kSingularReach;
  // At a far quantile their scores are small, so they all lie close to one edge. Their
  // mean distance from it is a quarter of this share of the band.
  const double depth = 4 * std::min(tau, 1 - tau);
  if (band_share() > depth) request.width = coarse(depth / band_share());
  return request;
}

double Newton::allowed_slack() const {
  double allowed = std::min(kSlackShare * tolerance(), progress_.wanted_slack);
  // An unpenalised fit goes on to its vertex, and need not stop for a proof on the way.
  if (accuracy_.exact && set_.lambda() == 0) {
    allowed = std::min(allowed, std::max(kNegligible * coarse(objective_scale()), kTie));
  }
  return allowed;
}

// The factor by which to narrow the band. The slack goes as mu for as many rows as there are terms,
// which stay in any band, and as mu^2 for the others.
double Newton::narrowing() const {
  const double terms = static_cast<double>((set_.w().array() != 0).count());
  const double staying = std::min(terms / std::max(rows_in_band(), 1.0), 1.0);
  const double aim = kSlackShare * allowed_slack() / slack();
  const double needed =
      2 * aim / (staying + std::sqrt(staying * staying + 4 * (1 - staying) * aim));
  // It may narrow faster for as long as it stays rich.
  return coarse(
      std::max(needed, std::min(std::max(kRichBand * staying, kRichNarrowing), kNarrowing)));
}

// The factor by which the band is to change before the next step.
double Newton::band_factor() const {
  if (slack() > allowed_slack() && descent_ < kStageDescent * slack()) return narrowing();
  if (mu_ >= kFirstMu || progress_.steps == 0) return 1;
  // Far from the minimum a narrow band is slow, as each step ends at the next row that it meets.
  const double fall = progress_.benchmark - shifted_objective();
  const bool is_far = was_shortened_ && fall > kFarGain * std::max(slack(), allowed_slack()) &&
                      descent_ > kStageDescent * slack();
  // Another band also breaks the ties on which steps could cycle.
  return is_far || progress_.steps > patience() ? kWidening : 1;
}

// Proposes the step to the minimum in the new band.
void Newton::change_band(double factor) {
  const double mu = std::max(factor * mu_, problem().least_mu());
  if (slack() > std::max(kSlackShare * Control{}.tol * objective_scale(), kTie)) path_mu_ = mu;
  propose(mu / mu_);
  mu_ = mu;
  damping_ = std::max(damping_, kFirstDamping);
  progress_.steps = 0;
  progress_.benchmark = std::min(progress_.benchmark, shifted_objective());
}

}  // namespace fspg
