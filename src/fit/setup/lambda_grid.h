// The values of an automatic grid. They are made by multiplication alone, which every processor
// rounds alike. `pow` differs in its last bit between libraries, and a non-convex path can follow.
#pragma once

#include "core/types.h"

namespace fspg {

// The lambda that is `steps` steps below `top`. A step multiplies by 0.8.
double stepped_down(double top, int steps);

// `length` values from `top` down to `top * ratio`, in equal ratios.
Vector geometric_grid(double top, double ratio, int length);

// Where a grid should reach, in steps below its top. Models change little past the knee.
struct GridExtent {
  int knee = 0;
  int end = 0;
};

// `length` values from `top` to the extent's end, three times as far apart past its knee.
Vector graded_grid(double top, GridExtent extent, int length);

}  // namespace fspg
