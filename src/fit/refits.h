// Unpenalised fits of a few columns from given starts, each once or under many draws of replicate
// weights. All of them share their rounds.
#pragma once

#include <optional>
#include <vector>

#include "fit/driver.h"
#include "model/settings.h"

namespace fspg {

struct Refit {
  // The columns, tau and start. `mu` is the smoothing that is part of its loss.
  Evaluation start;
  double distance = 0;  // roughly how far the predictions will move, in the response's units
};

struct RefitPlan {
  std::vector<Refit> refits;
  bool intercept = true;
  bool client_effects = false;
  double tol = 0;
  std::optional<double> rough;         // as Control has it; without it, each fit ends at its vertex
  std::optional<Replicate> replicate;  // the first draw's; without it, the rows keep their weights
  int draws = 1;
  int most_at_once = 1;  // fits in progress, each of which holds matrices here and at the clients
};

// Each has an entry for every draw, or several.
struct Refitted {
  Vector coefficients;  // the prediction at the origin, and then the slopes
  Vector loss;          // the mean check loss
  Indices finished;     // 0 where the solver ran out of rounds
};

// `origin` is that from which the starts measure the columns.
std::vector<Refitted> run_refits(Driver& driver, const RefitPlan& plan, const Vector& origin);

}  // namespace fspg
