// How the sums of a sandwich covariance weight each row, by its residual r.
#pragma once

#include <cstdint>

#include "protocol/evaluation.h"

namespace fspg {

struct Residual {
  double value = 0;
  double bandwidth = 0;
};

// `cap` and `all_columns` play no part, and `mu` is positive.
struct RowWeighting : Evaluation {
  enum Kind : std::uint8_t {
    kUnit,          // 1
    kBand,          // the uniform density on |r| < mu
    kGaussian,      // the normal density with standard deviation mu
    kSquaredScore,  // the square of score(r)
    kPeak,          // the height of the uniform density, whatever r is
  };
  static constexpr int kLocalSinceVersion = 3;  // of kPeak, `spread` and `by_cluster`

  Kind weighting = kBand;
  bool squared_weights = false;  // whether a sum that is a variance squares the rows' own weights
  // With `effects`, products and influences measure the columns from each client's means, under
  // this weighting. Those means are what a client's intercept takes from the slopes' sandwich.
  Kind centring = kUnit;
  // Empty, or a constant and a factor for each column. Where that combination is above `mu`, it is
  // the row's bandwidth in the densities. With `effects`, its columns are measured from the means
  // of the row's client.
  Vector spread = {};
  bool by_cluster = false;  // what this asks for is up to each kind of query

  // The slope of the smoothed loss.
  double score(double residual) const;
  double factor(const Residual& residual) const { return factor(weighting, residual); }
  double factor(Kind kind, const Residual& residual) const;
  // It is never 0, so that a client with no row in the band has its plain means.
  double centring_factor(const Residual& residual) const {
    return centring == kUnit ? 1 : factor(centring, residual) + 1e-12 / mu;
  }
  double variance_weight(double weight) const { return squared_weights ? weight * weight : weight; }

  bool goes_by_client() const { return effects || by_cluster; }
  std::size_t most_bytes(std::size_t all) const {
    return Evaluation::most_bytes(all) + 8 * spread.size();
  }
  void write(wire::Writer& out, int version) const;
  static RowWeighting read(wire::Reader& in, const RequestBounds& bounds);
};

}  // namespace fspg
