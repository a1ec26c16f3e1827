// The multipliers that a Replicate stands for. Each is a function of the draw and of its unit's
// number alone, so a draw is the same in every query, and however the rows are cut into blocks.
#pragma once

#include <cstdint>

#include "client/site.h"
#include "core/types.h"
#include "protocol/replicate.h"

namespace fspg {

// What the rows of a block belong to. All numbers are from 0.
struct RowUnits {
  Indices row;  // among all the rows of the federation
  Indices client;
  Indices cluster;  // empty if none is declared
  Resampling resampling;

  int cluster_of(int index) const { return cluster.empty() ? row[index] : cluster[index]; }
};

// Writes each row's weight in a draw.
void draw_weights(const Replicate& replicate, const RowUnits& units, const double* weights,
                  double* drawn);

}  // namespace fspg
