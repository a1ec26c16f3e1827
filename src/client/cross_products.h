// Sums of outer products over chosen rows. The rows are few and scattered, so they are first copied
// together, where the sums run at the speed of a matrix product.
#pragma once

#include <vector>

#include "client/block.h"
#include "simd/matrix_kernels.h"

namespace fspg {

class CrossProducts {
 public:
  explicit CrossProducts(InstructionSet set) : kernels_(&kernels_for<MatrixKernels>(set)) {}

  // Starts the sum of z z' over no rows. z is a row's root_weight times: 1, the columns, and its
  // residual. Both arguments must last until finish(). Given the number of `clients`, it centres z
  // within each, as CrossProductRequest says.
  void start(const ColumnSet& columns, const std::vector<Direction>& directions, int clients = 0);
  // Until the next start(), measures the columns from given means, which must last until finish().
  void measure_from(const ClientMeans& means) { given_means_ = &means; }
  // The rows of each block must be consecutive, and in increasing order.
  void add(const std::vector<WeightedRow>& rows);
  // Overwrites `triangle` with the upper triangle, row by row.
  void finish(Vector& triangle);

 private:
  struct ClientWeight {
    double sum = 0;
    double squares = 0;
  };

  void centre(const WeightedRow& row, double* z);
  void centre_sparse_rows();
  void flush();
  Triangle total() { return {total_.data(), stride_, columns_.count + 2}; }

  const MatrixKernels* kernels_;
  ColumnSet columns_;
  const std::vector<Direction>* directions_ = nullptr;
  const ClientMeans* given_means_ = nullptr;
  std::ptrdiff_t stride_ = 0;
  AlignedVector total_;
  AlignedVector copied_;  // rows that are not yet in the total
  int waiting_ = 0;       // their number
  Uncentred left_;
  // For each client, of its rows so far.
  std::vector<ClientWeight> weights_;
  Vector means_;
};

}  // namespace fspg
