// How much could still be gained on the smoothed objective. Gradients alone cannot bound that, and
// the metric's own prediction is blind to directions in which it is too stiff. So each way in which
// such a direction arises has its own estimate, from the least sub-gradient.
#pragma once

#include "model/problem.h"
#include "solvers/accelerated/metric.h"
#include "solvers/accelerated/penalties.h"

namespace fspg {

// Roughly the density of a unit normal at its tau-quantile: the loss's curvature at large scale.
inline double typical_density(double tau) { return 1.6 * tau * (1 - tau); }

// All are on the scale of the objective, and are cautious: about three times the likely gain.
struct Remainder {
  // The loss is linear along an edge, until the next row's residual changes sign.
  double along_edge = 0;
  // A column can hand its whole coefficient to a near copy of itself.
  double by_transfer = 0;
  // Nearly collinear columns can grow in opposite directions, if little penalty holds them.
  double by_cancelling = 0;
};

// `size` is that of the objective, and gradients are known to within `resolution`.
Remainder estimate_remainder(const Problem& problem, const Linearisation& at,
                             const Penalties& penalties, double size, double resolution);

}  // namespace fspg
