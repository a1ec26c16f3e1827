// A view of rows that live in this process. It owns nothing.
#pragma once

#include <cstddef>

namespace fspg {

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

  bool sparse() const { return column_start != nullptr; }
  // A row that is reserved for calibration has no weight in any fit.
  bool is_reserved(int row) const { return fold_of(row) == 0; }
  double given_weight(int row) const { return weights == nullptr ? 1 : weights[row]; }
  double weight(int row) const { return is_reserved(row) ? 0 : given_weight(row); }
  int fold_of(int row) const { return fold == nullptr ? -1 : fold[row]; }
  int client_of(int row) const { return row_client == nullptr ? client : row_client[row]; }
};

}  // namespace fspg
