// The margins that the default method keeps over rounding error. They follow from double precision,
// and are not for tuning: each is far from both the noise below it and the signal above it.
#pragma once

#include <limits>

namespace fspg {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
// Above the rounding error in a mean of products of standardised numbers.
constexpr double kSumNoise = 5e-14;
// A bound on an error is this many times its usual size.
constexpr double kNoiseMargin = 16;
// A number this many times its error has digits enough to steer by.
constexpr double kClearOfNoise = 1e3;
// Numbers that agree to this share are tied. A pivot under this share of its diagonal entry is 0.
constexpr double kTie = 1e-9;
// A change of this share is one that no user would see.
constexpr double kNegligible = 1e-6;
// Numbers that steer are rounded, so that the noise from the order of the rows does not reach the
// point. A step is rounded to the first share of its size, and its length to the second.
constexpr double kStepGrid = 0x1p-7;
constexpr double kFineGrid = 0x1p-13;
// An inner loop that has not ended after this many repeats is going round on rounding error.
constexpr int kMostRepeats = 30;

}  // namespace fspg
