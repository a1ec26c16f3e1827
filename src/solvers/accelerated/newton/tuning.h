// The constants that steer Newton's iteration. They were found by trial on the crime data and on
// simulated problems, to take few rounds and little work. The proof depends on none of them.
#pragma once

namespace fspg::newton {

// The band.
constexpr double kSlackShare = 0.86;    // of the tolerance; the rest is for a null fit and rounding
constexpr double kStageDescent = 0.08;  // in slacks: near enough to the minimum to narrow the band
constexpr double kConcaveCaution = 2.9;  // the weight in that of what a concave penalty adds
constexpr double kNarrowing = 0.58;      // the most at once, unless the last ones were easy
constexpr double kRichNarrowing = 0.35;
constexpr double kNarrowingAim = 0.86;     // of the slack that is allowed
constexpr int kLongStage = 10;             // steps at one mu, after which widening is considered
constexpr double kWideningGain = 8;        // in slacks, over those steps
constexpr double kWideningDescent = 0.29;  // in slacks, that the next step must still promise
constexpr double kWidening = 3;
constexpr double kPathTol = 1e-4;  // the next lambda starts from the band that suits this gap
constexpr double kUnpenalisedTol = 1e-6;  // the gap at which a vertex is first looked for
constexpr double kVertexSlack = 0.2;      // of the last, if none was found

// A band is starved if it leaves this many coordinates without curvature, and this share more.
constexpr double kStarved = 5;
constexpr double kStarvedShare = 0.058;
// It is also too narrow if a concave penalty has left this much to gain, in slacks.
constexpr double kFarDescent = 14;
constexpr int kMostWidenings = 5;  // for these two reasons, at one lambda

// A band is rich if it has this many rows for each coordinate. Plain Newton steps then do well.
constexpr double kRichBand = 5.3;

// The weight of the rows just outside the band, which warns a step of what it is about to meet.
constexpr double kFirstTail = 0.22;
constexpr double kNarrowedTail = 0.25;
constexpr double kShortenedTail = 0.29;
constexpr double kTailFall = 0.43;       // after a full step
constexpr double kTailRise = 1.4;        // after a shortened one
constexpr double kFinalDescent = 0.028;  // in slacks: near enough to use the band's rows alone
constexpr int kFewSingular = 5;
// The tail's extent, as CrossProductRequest measures it.
constexpr double kTailRows = 0.4;  // for each row in the band
constexpr double kLeastReach = 1.6;
constexpr double kMostReach = 100;
constexpr double kTailDepth = 4;  // in the mean distance of the band's rows from its nearer edge

// The curvature assumed where the band has no rows, as a share of the typical density.
constexpr double kMostPrior = 3;
constexpr double kLeastPrior = 1e-3;
constexpr double kFlatPrior = 1e-9;  // the least while steps meet no curvature at all
constexpr double kPriorFall = 0.27;  // after a full step

// The curvature assumed for columns that have just joined, in band densities. They are often
// correlated, so it grows with their number.
constexpr double kGuessedCurvature = 5;
constexpr double kGuessPerColumn = 0.01;

// The length of a step.
constexpr double kEnoughFall = 0.14;    // of its descent, to accept it without a search
constexpr double kEnoughOfBest = 0.33;  // of the best fall along it, to accept it after one
constexpr int kMostShortenings = 10;
constexpr double kTooLittleCurvature = 0.1;  // of its descent
constexpr double kExtension = 4;

// How far a step follows the tangent of a concave penalty.
constexpr double kConcavePasses = 5.7;
constexpr int kFinalConcavePasses = 30;
constexpr double kConcaveChange = 0.059;  // of the first pass's change in the slopes
constexpr double kPassesShare = 0.2;      // a band with this share of the rows allows two passes
constexpr double kSlopeShare = 2e-3;      // of `tol`, by which a slope is rounded
// Only a share of those passes are made after a step has been cut shorter than this.
constexpr double kLeastConcaveLength = 0.051;
constexpr double kTrustFall = 0.15;   // the most at once
constexpr double kTrustRise = 2.1;    // after a full step
constexpr double kLeastTrust = 0.01;  // which allows none

// What a round costs, in passes over one column.
constexpr double kRowWork = 15;  // that of the rows' scores
constexpr double kCrossWidth =
    3.6;  // columns whose cross-products cost as much as a pass over them
constexpr double kStepRows =
    0.03;  // the share of the rows whose cross-products cost as much as a step

// When to ask about all the columns. The first two are in the work of a round.
constexpr double kCheapColumns = 1;     // so few are asked about in every round
constexpr double kGuessColumns = 10;    // so few, on a guess that the step is the last
constexpr double kScreeningWork = 1.6;  // on working columns, for each unit on all of them
constexpr double kFewCrossings = 0.39;  // rows expected to cross the band's edge in a last step
constexpr double kRoughGuess = 3;       // in slacks, at which a rough fit may be about to stop

constexpr int kSingularRounds = 8;  // in a row, before the columns themselves are suspected

}  // namespace fspg::newton
