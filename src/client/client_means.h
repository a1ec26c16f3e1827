// Weighted means of some values within each client.
#pragma once

#include <cstddef>

#include "core/types.h"

namespace fspg {

class ClientMeans {
 public:
  ClientMeans() = default;
  ClientMeans(int clients, std::size_t width)
      : width_(width), weights_(clients), means_(clients * width) {}

  // Takes one row's `width` values. A running mean keeps a constant exact.
  void add(int client, double weight, const double* values) {
    if (weight == 0) return;
    weights_[client] += weight;
    const double share = weight / weights_[client];
    double* means = means_.data() + client * width_;
    for (std::size_t k = 0; k < width_; ++k) means[k] += share * (values[k] - means[k]);
  }

  double mean(int client, std::size_t k = 0) const { return means_[client * width_ + k]; }

 private:
  std::size_t width_ = 0;
  Vector weights_;
  Vector means_;
};

}  // namespace fspg
