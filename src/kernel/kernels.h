// The inner loops, compiled once for each instruction set and chosen at run time.
// Every length is a multiple of kLine.
#pragma once

#include <cstddef>
#include <vector>

#include "client/messages.h"
#include "kernel/aligned.h"

// GCC on Windows does not align the stack for vector registers wider than 128 bits.
#if defined(__x86_64__) && !defined(_WIN32)
#define FSPG_X86_KERNELS
#endif

namespace fspg {

struct DenseRows {
  const double* values = nullptr;  // column j starts at values[j * stride]
  std::size_t stride = 0;
  int rows = 0;
};

// Chosen columns, each measured from origin[column].
struct ColumnSet {
  const int* index = nullptr;
  int count = 0;
  const double* origin = nullptr;
};

struct Responses {
  const double* values = nullptr;
  const double* weights = nullptr;
  const double* fold = nullptr;
  int rows = 0;
};

// A symmetric matrix keeps, of each row, the part up to the end of its diagonal kLine-square.
constexpr std::size_t row_start(int row) {
  const auto band = static_cast<std::size_t>(row / kLine);
  return kLine * (band + 1) * (band * kLine / 2 + row % kLine);
}

// The matrix a b' + c d'.
struct RankTwo {
  const double* a;
  const double* b;
  const double* c;
  const double* d;
};

struct Kernels {
  const char* name;

  // fitted += X coefficients
  void (*predict)(const DenseRows& x, const ColumnSet& columns, const double* coefficients,
                  double* fitted);
  // gradient -= X' scores
  void (*correlate)(const DenseRows& x, const ColumnSet& columns, const double* scores,
                    double* gradient);
  // Turns fitted values into weighted scores, in place.
  LossSums (*score)(const Responses& y, const Query& query, double* fitted);
  // The weighted sums of (values - shift) and of its square.
  double (*first_moment)(const double* values, const double* weights, int rows, double shift);
  double (*second_moment)(const double* values, const double* weights, int rows, double shift);

  // product = matrix * vector
  void (*multiply)(const double* matrix, int size, const double* vector, double* product);
  // matrix += a b'
  void (*add_rank_one)(double* matrix, int size, const double* a, const double* b);
  void (*add_rank_two)(double* matrix, int size, const RankTwo& terms);
  double (*dot)(const double* a, const double* b, int size);
  // total += factor * a
  void (*add_multiple)(double* total, double factor, const double* a, int size);
};

// The forms that this processor can run: the portable one first, the fastest last.
const std::vector<Kernels>& available_kernels();

inline const Kernels& best_kernels() { return available_kernels().back(); }

Kernels portable_kernels();
Kernels avx2_kernels();
Kernels avx512_kernels();

}  // namespace fspg
