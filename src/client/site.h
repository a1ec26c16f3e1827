// A view of rows that live in this process. It owns nothing.
#pragma once

#include <cstddef>
#include <cstdint>

namespace fspg {

// What replicate weights are made from. It is the same for all the sites of a federation.
struct Resampling {
  std::uint64_t secret = 0;  // a holder's own, so that an analyst does not know its weights
  // Null, or a survey design's multipliers: a column for each draw, with a row for each cluster.
  const double* multipliers = nullptr;
  int clusters = 0;
  int draws = 0;
};

struct Site {
  int rows = 0;
  int columns = 0;

  // Dense: column j starts at values[j * stride]. Sparse: compressed columns.
  const double* values = nullptr;
  std::size_t stride = 0;
  const int* column_start = nullptr;  // null when dense
  const int* row_index = nullptr;

  const double* response = nullptr;  // less any offset
  const double* weights = nullptr;   // null: all 1
  const int* fold = nullptr;         // from 1, or 0 for a reserved row; null: no folds

  // Who holds each row, from 1. Null: `client` holds them all.
  const int* row_client = nullptr;
  int client = 1;

  const int* cluster = nullptr;  // from 1; null: none is declared
  int first_row = 0;             // the rows of the sites before it
  Resampling resampling;

  bool sparse() const { return column_start != nullptr; }
  // A row that is reserved for calibration has no weight in any fit.
  bool is_reserved(int row) const { return fold_of(row) == 0; }
  double given_weight(int row) const { return weights == nullptr ? 1 : weights[row]; }
  double weight(int row) const { return is_reserved(row) ? 0 : given_weight(row); }
  int fold_of(int row) const { return fold == nullptr ? -1 : fold[row]; }
  int client_of(int row) const { return row_client == nullptr ? client : row_client[row]; }
};

}  // namespace fspg
