// Every constant that steers the default method. The proof depends on none of them.
//
// They were chosen on one half of bench/suite-problems.R, and on the paths of bench/speed.R.
// bench/ablation.R halves and doubles each, and sets those marked "off" to the value that removes
// their device.
#pragma once

namespace fspg {

// The band. A rich one has this many rows for each coordinate, and needs no tail or line search.
constexpr double kRichBand = 5;  // off: 1e9
// Its first half-width, which is also its largest, unless fewer than this many rows would fill it.
constexpr double kFirstMu = 0.3;
constexpr double kFirstBandRows = 1000;  // off: 1e99
// It narrows when a step promises under this many slacks, and at most by these factors.
constexpr double kStageDescent = 0.2;
constexpr double kNarrowing = 0.5;
constexpr double kRichNarrowing = 0.1;  // off: 0.5
// It widens, by this factor, when the objective has fallen by this many slacks in shortened steps.
constexpr double kWidening = 4;
constexpr double kFarGain = 10;  // off: 1e99
// The slack's share of the tolerance. The rest is for a null fit and for rounding.
constexpr double kSlackShare = 0.9;

// The tail: rows just outside the band, which warn a step of what it is about to meet. Its weight
// is the damping, which starts from the first of these and falls by the second after a full step.
constexpr double kFirstDamping = 0.2;
constexpr double kDampingFall = 0.4;
// It is dropped when a step promises under this many slacks.
constexpr double kFinalDescent = 0.002;
// It holds this many rows for each in the band, or more if a direction still has none.
constexpr double kTailRows = 0.5;      // off: 0
constexpr double kSingularReach = 10;  // off: 1
// The curvature assumed in such a direction, and its fall after a full step.
constexpr double kFirstPrior = 2;
constexpr double kPriorFall = 0.2;

// A step is taken whole if it gains this share of what it promised.
constexpr double kEnoughFall = 0.01;
// How often a step follows the tangent of a concave penalty.
constexpr double kConcavePasses = 5;  // off: 0
// A step in the groups is at most this share of the point's size. Their curvature is found again
// once they have changed by the second share.
constexpr double kRadius = 0.4;
constexpr double kMostDrift = 0.1;  // off: 0

// The working set keeps zeros whose gradients are within this ratio of entering: this many, and
// this many more for each term.
constexpr double kLeastRatio = 0.95;  // off: 0
constexpr double kSpareZeros = 30;
constexpr double kSparePerTerm = 0.2;  // off: 0
// The other columns get this share of the work that the working set does.
constexpr double kScreeningShare = 0.5;  // off: 1e9

// A vertex is sought if a coefficient would shrink there to this share of itself, or if this share
// of the responses is tied.
constexpr double kDoubtful = 0.05;

// A start's band is about that on which a fit ends. A wider one could carry it to another minimum.
constexpr double kStartMu = 5e-4;
// A fit with which others are compared gets this share of the tolerance.
constexpr double kTighter = 0.1;

// A path's scout has this tolerance. A leg ends once lambda has fallen by this ratio, or once its
// terms, summed over its lambdas, reach this number.
constexpr double kScoutTol = 2e-3;
constexpr double kLegFall = 0.6;      // off: 0
constexpr double kTermsPerLeg = 100;  // off: 1e9

}  // namespace fspg
