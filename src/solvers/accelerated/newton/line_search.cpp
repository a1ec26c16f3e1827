#include "solvers/accelerated/newton/line_search.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/rounding.h"

namespace fspg {
namespace {

constexpr std::size_t kAsked = LineRequest::kLengths.size();

// The objective at a share of the step.
struct Place {
  double length = 0;
  double rise = 0;
  double slope = 0;
};

using Profile = std::array<Place, kAsked + 1>;

// The penalties that are quadratic all along the step, summed.
struct Parabola {
  double first_slope = 0;
  double last_slope = 0;
};

// Adds a lone coordinate's penalty, and returns true, if it is one of those.
bool add_smooth_penalty(const WorkingSet& set, const PenaltyBlock& block, double target,
                        Parabola& total) {
  const double start = set.w()[block.first];
  const Penalty& penalty = set.penalty(block.first);
  if (start * target < 0 || penalty.piece(start) != penalty.piece(target)) return false;
  const double from = std::abs(start);
  const double to = std::abs(target);
  total.first_slope += (to - from) * (set.slope(block, from) + penalty.ridge() * from);
  total.last_slope += (to - from) * (set.slope(block, to) + penalty.ridge() * to);
  return true;
}

void add_penalty(const WorkingSet& set, const PenaltyBlock& block, const Eigen::VectorXd& target,
                 const Eigen::VectorXd& step, Profile& profile) {
  const double speed = block.norm(step);
  if (speed == 0) return;
  // The block's place along the step's line, from the point nearest to 0, and its distance there.
  const double start = block.dot(set.w(), step) / speed;
  const double end = block.dot(target, step) / speed;
  const bool meets_zero = block.size == 1 || block.norm(set.w()) == 0 || block.norm(target) == 0;
  const double miss = meets_zero ? 0 : (block.of(set.w()) - start / speed * block.of(step)).norm();
  const Penalty& penalty = set.penalty(block.first);
  const auto norm_at = [miss](double at) {
    return miss > 0 ? std::sqrt(at * at + miss * miss) : std::abs(at);
  };
  const auto slope_at = [&](double at, double norm) {
    // At an end where the block is 0, the slope is that within the step.
    const double cosine = miss > 0 ? at / norm : std::copysign(1.0, at != 0 ? at : start + end);
    return speed * (cosine * set.slope(block, norm) + penalty.ridge() * at);
  };
  const double from = end == 0 ? -speed : start;
  const double first_value = penalty.value(norm_at(from));
  const double first_slope = slope_at(from, norm_at(from));
  // Values that are very close would lose the digits of their difference.
  const bool is_short =
      speed < kNegligible && (miss > 0 ? kClearOfNoise * speed < norm_at(from) : start * end >= 0);
  for (Place& place : profile) {
    const double at = from + place.length * speed;
    const double norm = norm_at(at);
    const double slope = slope_at(at, norm);
    place.rise +=
        is_short ? 0.5 * place.length * (slope + first_slope) : penalty.value(norm) - first_value;
    place.slope += slope;
  }
}

Profile make_profile(const WorkingSet& set, const Eigen::VectorXd& target,
                     const Eigen::VectorXd& gradient, const Vector& departures) {
  const Eigen::VectorXd step = target - set.w();
  const double last_slope = gradient.dot(step);
  Profile profile;
  for (std::size_t k = 0; k < kAsked; ++k) {
    const double length = LineRequest::kLengths[k];
    profile[k] = {length, length * last_slope + (departures[k] - departures[0]),
                  last_slope + departures[kAsked + k]};
  }
  profile.back() = {1, last_slope - departures[0], last_slope};
  Parabola smooth;
  for (const PenaltyBlock& block : set.blocks()) {
    if (block.size == 1 && add_smooth_penalty(set, block, target[block.first], smooth)) continue;
    add_penalty(set, block, target, step, profile);
  }
  for (Place& place : profile) {
    const double turn = place.length * (smooth.last_slope - smooth.first_slope);
    place.rise += place.length * (smooth.first_slope + 0.5 * turn);
    place.slope += smooth.first_slope + turn;
  }
  // Where the objective is flat, noise must not choose the place.
  const double flat = kNegligible * std::abs(profile[0].slope) + kSumNoise * step.lpNorm<1>();
  for (Place& place : profile) place.slope = std::abs(place.slope) > flat ? place.slope : 0;
  return profile;
}

// Where to stop between two places, at which the slope is below and above 0.
//
// The slope climbs while a row is in the band, and the tangents at the two places meet at the
// middle of that climb. Stopping there brings the row into the band. A step that `was_shortened`
// ends within the climb, which then gives its start too, and so the slope's root.
double find_turn(const Place& before, const Place& after, bool was_shortened) {
  const double width = after.length - before.length;
  const double climb = after.slope - before.slope;
  const double to_middle =
      std::clamp((after.rise - before.rise - before.slope * width) / climb, 0.0, width);
  if (!was_shortened) return after.length - std::min(to_middle, (1 - kFineGrid) * width);
  const double half = std::min(to_middle, width - to_middle);
  const double root = after.length - to_middle + half * (-2 * before.slope / climb - 1);
  return root > before.length ? root : before.length - width * before.slope / climb;
}

}  // namespace

LineMinimum search_line(const WorkingSet& set, const Eigen::VectorXd& target,
                        const Eigen::VectorXd& gradient, const Vector& departures,
                        bool was_shortened) {
  const Profile profile = make_profile(set, target, gradient, departures);
  LineMinimum best{0, profile.back().rise};
  double least_rise = 0;
  if (profile.front().slope == 0 && profile.back().slope == 0) return {1, 0};
  for (std::size_t k = 0; k < kAsked; ++k) {
    const Place& before = profile[k];
    const Place& after = profile[k + 1];
    if (before.slope >= 0) continue;
    double length = after.length;
    double rise = after.rise;
    if (after.slope > 0) {
      length = find_turn(before, after, was_shortened);
      rise = before.rise + 0.5 * (length - before.length) * before.slope;
    }
    if (rise >= least_rise) continue;
    least_rise = rise;
    best.length = length;
  }
  // The length is rounded up, so that noise in the sums does not reach the point.
  if (best.length > 0) {
    const double spacing = power_of_two(kFineGrid * best.length);
    best.length = Grid(spacing)(best.length) + spacing;
  }
  return best;
}

}  // namespace fspg
