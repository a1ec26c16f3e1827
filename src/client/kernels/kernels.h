// The inner loops, compiled once for each instruction set and chosen at run time.
// Every length is a multiple of kLine.
#pragma once

#include <cstddef>
#include <vector>

#include "core/aligned.h"
#include "protocol/messages.h"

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

constexpr int kMostShared = 4;  // products in one pass over the rows

struct Correlation {
  const double* scores = nullptr;
  double* gradient = nullptr;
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

// The sum of the outer products of kRank pairs of vectors, each kind stored one after another.
constexpr int kRank = 8;
struct OuterProducts {
  const double* left = nullptr;
  const double* right = nullptr;
};

struct Kernels {
  const char* name;
  int width;  // doubles in a register

  // fitted += X coefficients, for up to kMostShared products. Their coefficients are interleaved,
  // and their fitted values stored one after another.
  void (*predict)(const DenseRows& x, const ColumnSet& columns, const double* coefficients,
                  double* fitted, int count);
  // gradient -= X' scores, for up to kMostShared products. Sharing a pass changes no bit of any.
  void (*correlate)(const DenseRows& x, const ColumnSet& columns, const Correlation* products,
                    int count);
  // Turns fitted values, without the intercept, into weighted scores, in place.
  LossSums (*score)(const Responses& y, const GradientQuery& query, double* fitted);
  // Adds the weighted powers of (values - centre).
  void (*add_powers)(const double* values, const double* weights, int rows, double centre,
                     PowerSums& total);

  // product = matrix * vector
  void (*multiply)(const double* matrix, int size, const double* vector, double* product);
  void (*add_products)(double* matrix, int size, const OuterProducts& terms);
  // total += factors[k] * vector k, for `count` vectors stored one after another
  void (*combine)(double* total, const double* factors, int count, const double* vectors, int size);
  double (*dot)(const double* a, const double* b, int size);

  void add_multiple(double* total, double factor, const double* vector, int size) const {
    combine(total, &factor, 1, vector, size);
  }
};

// The forms that this processor can run: the portable one first, the fastest last.
const std::vector<Kernels>& available_kernels();

inline const Kernels& best_kernels() {
  static const Kernels& best = available_kernels().back();
  return best;
}

inline double dot(const AlignedVector& a, const AlignedVector& b) {
  return best_kernels().dot(a.data(), b.data(), static_cast<int>(a.size()));
}

Kernels portable_kernels();
Kernels avx2_kernels();
Kernels avx512_kernels();

}  // namespace fspg
