// How the sums of a sandwich covariance weight each row, by its residual r.
#pragma once

#include <cstdint>

#include "protocol/evaluation.h"

namespace fspg {

// `cap` and `all_columns` play no part, and `mu` is positive.
struct RowWeighting : Evaluation {
  enum Kind : std::uint8_t {
    kUnit,          // 1
    kBand,          // the uniform density on |r| < mu
    kGaussian,      // the normal density with standard deviation mu
    kSquaredScore,  // the square of score(r)
  };

  Kind weighting = kBand;
  bool squared_weights = false;  // whether a sum that is a variance squares the rows' own weights
  // With `effects`, products and influences measure the columns from each client's means, under
  // this weighting. Those means are what a client's intercept takes from the slopes' sandwich.
  Kind centring = kUnit;

  // The slope of the smoothed loss.
  double score(double residual) const;
  double factor(double residual) const { return factor(weighting, residual); }
  double factor(Kind kind, double residual) const;
  // It is never 0, so that a client with no row in the band has its plain means.
  double centring_factor(double residual) const {
    return centring == kUnit ? 1 : factor(centring, residual) + 1e-12 / mu;
  }
  double variance_weight(double weight) const { return squared_weights ? weight * weight : weight; }

  void write(wire::Writer& out) const;
  static RowWeighting read(wire::Reader& in, const RequestBounds& bounds);
};

}  // namespace fspg
