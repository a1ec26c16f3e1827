// The memory's bandwidth: loads one number from each cache line, in eight streams a thread.
// [[Rcpp::plugins(openmp)]]
#include <Rcpp.h>

// [[Rcpp::export]]
double read_memory(const Rcpp::NumericVector& values, int passes, int threads) {
  constexpr int kStreams = 8;
  constexpr int kLine = 8;
  const R_xlen_t length = values.size() / (R_xlen_t{threads} * kStreams);
  double total = 0;
#pragma omp parallel for num_threads(threads) reduction(+ : total)
  for (int thread = 0; thread < threads; ++thread) {
    const double* first = values.begin() + thread * kStreams * length;
    for (int pass = 0; pass < passes; ++pass) {
      for (R_xlen_t i = 0; i < length; i += kLine) {
        double line = 0;
#pragma GCC unroll 8
        for (int stream = 0; stream < kStreams; ++stream) line += first[stream * length + i];
        total += line;
      }
    }
  }
  return total;
}
