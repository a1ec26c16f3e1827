// The intercept that minimises the check loss of some weighted values, smoothed or not.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

namespace fspg {

struct WeightedValue {
  double value = 0;
  double weight = 0;  // positive
};

// The check loss of `value` about `to`, less that about `from`. An outlier costs it no digits.
inline double loss_change(double value, double from, double to, double tau) {
  const double near = std::clamp(value, std::min(from, to), std::max(from, to));
  return (near - to) * (near < to ? tau - 1 : tau) - (near - from) * (near < from ? tau - 1 : tau);
}

class Location {
 public:
  // The list must outlive this object. A request's predictions can overflow, so it may be empty or
  // hold NaN, and the quantile is then NaN.
  Location(const std::vector<WeightedValue>& values, double tau);

  // The tau-quantile. Where several numbers are one, it is their middle.
  double quantile() const { return quantile_; }
  // Half the distance between the least and the greatest of those.
  double half_range() const { return half_range_; }
  // What to add to it for the loss that is smoothed within `mu`. The two are kept apart, as their
  // sum would lose digits that a narrow band needs.
  double shift(double mu) const;

 private:
  const std::vector<WeightedValue>& values_;
  double tau_;
  double weight_ = 0;
  double quantile_ = std::numeric_limits<double>::quiet_NaN();
  double half_range_ = 0;
};

}  // namespace fspg
