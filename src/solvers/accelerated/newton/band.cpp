// The members of Newton that choose the width of the band, and the shape of its tail.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/rounding.h"
#include "solvers/accelerated/newton/newton.h"
#include "solvers/accelerated/newton/tuning.h"

namespace fspg {

using namespace newton;

// About how many there are. Unlike a count, this is the same for weights as for repeated rows.
double Newton::rows_in_band() const { return band_share() * problem().population().distinct; }

CrossProductRequest Newton::shape_tail() const {
  CrossProductRequest request{next_.tail, {}, kLeastReach};
  if (!has_reply()) return request;
  // Fitted rows crowd a narrow band, and the next rows are then far outside it.
  const double tau = problem().tau();
  const double density = curvature_.band().density;
  const double crowding =
      density * losses_.capped_loss / (typical_density(tau) * typical_density(tau));
  request.reach = std::clamp(coarse(kTailRows * crowding) - 1, kLeastReach, kMostReach);
  // At a far quantile their scores are small, so they all lie close to one edge.
  const double depth = kTailDepth * std::min(tau, 1 - tau);
  if (band_share() > depth) request.width = coarse(depth / band_share());
  return request;
}

double Newton::allowed_slack() const {
  double allowed = std::min(kSlackShare * tolerance(), progress_.wanted_slack);
  // An unpenalised fit goes on to its vertex, and need not stop for a proof on the way.
  if (accuracy_.exact && set_.lambda() == 0) {
    allowed = std::min(allowed, std::max(kUnpenalisedTol * coarse(objective_scale()), 1e-10));
  }
  return allowed;
}

// The factor by which to narrow the band. The slack goes as mu for as many rows as there are terms,
// which stay in any band, and as mu^2 for the others.
double Newton::narrowing() const {
  const double terms = static_cast<double>((set_.w().array() != 0).count());
  const double staying = std::min(terms / std::max(rows_in_band(), 1.0), 1.0);
  const double aim = kNarrowingAim * allowed_slack() / slack();
  const double needed =
      2 * aim / (staying + std::sqrt(staying * staying + 4 * (1 - staying) * aim));
  double least = staying * kRichBand < 1 ? kRichNarrowing : kNarrowing;
  for (int k = 1; k < std::min(easy_narrowings_, 4); ++k) least *= kNarrowing;
  return coarse(std::max(needed, least));
}

// What the objective would gain at the step's end if the loss were linear, beyond what it would
// with the penalty's tangent. It shows that the point is sliding towards another local minimum.
double Newton::concave_gain() const {
  if (!is_concave()) return 0;
  const double gain = set_.gradient().dot(set_.w() - target_) + set_.penalty_value(set_.w()) -
                      set_.penalty_value(target_);
  return std::max(gain - descent_, 0.0);
}

// Whether the band gives a step too little to go by.
bool Newton::is_too_narrow() const {
  if (stage_.steps == 0 || mu_ >= kFirstMu || progress_.widenings >= kMostWidenings) return false;
  if (singular_ > kStarved + kStarvedShare * set_.size()) return true;
  return is_concave() && stage_.steps > 1 && slack() > 0 && descent_ > kFarDescent * slack();
}

// The factor by which the band is to change before the next step.
double Newton::band_factor() {
  if (slack() > allowed_slack() &&
      descent_ + kConcaveCaution * concave_gain() < kStageDescent * slack()) {
    easy_narrowings_ = stage_.steps <= 1 ? easy_narrowings_ + 1 : 0;
    next_tail_ = std::max(next_tail_, kNarrowedTail);
    return narrowing();
  }
  if (is_too_narrow()) {
    ++progress_.widenings;
    return kWidening;
  }
  if (stage_.steps == 0 || stage_.steps % (progress_.patience * kLongStage) != 0) return 1;
  // Far from the minimum a narrow band is slow, as each step ends at the next row that it meets.
  const double enough = kWideningGain * std::max(slack(), allowed_slack());
  const bool is_far = std::exchange(stage_.gain, 0) > enough && slack() > 0 &&
                      descent_ >= kWideningDescent * slack() && mu_ < kFirstMu;
  // Another band also breaks the ties on which steps could cycle.
  if (!is_far && stage_.steps <= 3 * (kLongStage + set_.size())) return 1;
  // A wider band can undo what a narrow one gained. If the last did, the next must wait longer.
  if (shifted_objective() > progress_.widened_at - enough) progress_.patience *= 2;
  progress_.widened_at = std::min(progress_.widened_at, shifted_objective());
  return kWidening;
}

}  // namespace fspg
