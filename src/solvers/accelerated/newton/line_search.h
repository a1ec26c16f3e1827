// Chooses how much of a step to take, from the objective at several places along it.
#pragma once

#include "solvers/accelerated/working_set.h"

namespace fspg {

struct LineMinimum {
  double length = 0;       // a share of the step; 0 if the objective falls nowhere along it
  double rise_at_end = 0;  // of the smoothed objective, from the step's start
};

// The step goes from the working set's point to `target`, where the loss has `gradient`.
// `departures` answer its LineRequest.
// A step that `was_shortened` is likely to end where a row is in the band.
LineMinimum search_line(const WorkingSet& set, const Eigen::VectorXd& target,
                        const Eigen::VectorXd& gradient, const Vector& departures,
                        bool was_shortened);

}  // namespace fspg
