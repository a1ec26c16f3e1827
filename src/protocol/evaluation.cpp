#include "protocol/evaluation.h"

#include <algorithm>
#include <stdexcept>

namespace fspg {

void read_by_column(wire::Reader& in, int columns, Indices& indices, Vector& values,
                    const char* what) {
  for (int left = in.count(12, what); left > 0; --left) {
    indices.push_back(in.index(0, columns - 1, "a column"));
    values.push_back(in.number(what));
  }
  Indices sorted = indices;
  std::sort(sorted.begin(), sorted.end());
  wire::require(std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end(), "a column",
                "is repeated");
}

void Evaluation::write(wire::Writer& out, int version) const {
  out.index(fold);
  out.numbers({tau, mu, centre, cap, intercept});
  out.flag(all_columns);
  out.count(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    out.index(columns[k]);
    out.number(coefficients[k]);
  }
  if (version > 1) {
    out.flag(effects.has_value());
    if (effects) out.number(*effects);
  } else if (effects) {
    throw std::invalid_argument(
        "A holder runs a release of fspg that cannot fit its own intercept. Ask its owner to "
        "upgrade.");
  }
}

Evaluation Evaluation::read(wire::Reader& in, int least_fold, const RequestBounds& bounds) {
  Evaluation at;
  at.fold = in.index(least_fold, bounds.folds, "a fold");
  at.tau = in.non_negative("tau");
  wire::require(at.tau > 0 && at.tau < 1, "tau", "is not between 0 and 1");
  at.mu = in.non_negative("mu");
  at.centre = in.number("the centre");
  at.cap = in.non_negative("the cap");
  at.intercept = in.number("the intercept");
  at.all_columns = in.flag("the flag for all columns");
  read_by_column(in, bounds.columns, at.columns, at.coefficients, "a coefficient");
  if (bounds.version > 1 && in.flag("the flag for effects")) {
    at.effects = in.non_negative("the smoothing of an effect");
  }
  return at;
}

void Evaluation::mark_origin(std::vector<bool>& used) const {
  if (all_columns) used.assign(used.size(), true);
  for (const int column : columns) used[column] = true;
}

}  // namespace fspg
