// A linear predictor and a loss at which to evaluate it: the part that several queries share.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "protocol/query.h"

namespace fspg {

// The residual of a row is
//   (y - centre) - intercept - sum_k coefficients[k] * (x - origin)[columns[k]].
struct Evaluation {
  int fold = kNoFold;
  double tau = 0.5;
  double mu = 0;  // half-width of the band in which the loss is smoothed; 0 for no smoothing
  double centre = 0;
  double cap = 0;  // the most that one row adds to a capped loss
  double intercept = 0;
  Indices columns;
  Vector coefficients;
  bool all_columns = false;  // whether a gradient covers every column, or only `columns`
  // From version 2. If it is set, each client adds the intercept that minimises the loss of its
  // rows outside the fold, smoothed by this half-width. A client with no such row adds none.
  std::optional<double> effects = {};

  void write(wire::Writer& out, int version = kNewestVersion) const;
  static Evaluation read(wire::Reader& in, int least_fold, const RequestBounds& bounds);
  // This also bounds the bytes of its gradient.
  std::size_t most_bytes(std::size_t all) const {
    return 64 + 12 * (all_columns ? all : columns.size());
  }
  bool goes_by_client() const { return effects.has_value(); }
  void mark_origin(std::vector<bool>& used) const;
};

// Reads a list of distinct columns, each with a number.
void read_by_column(wire::Reader& in, int columns, Indices& indices, Vector& values,
                    const char* what);

}  // namespace fspg
