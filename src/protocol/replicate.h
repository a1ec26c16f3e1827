// One draw of replicate weights: a random multiplier of each row's weight, with mean 1. Clients
// make the multipliers from these few numbers, so none is sent or kept.
#pragma once

#include <cstdint>
#include <limits>

#include "protocol/bytes.h"

namespace fspg {

struct Replicate {
  // What gets a multiplier of its own.
  enum Unit : std::uint8_t {
    kRow,
    kCount,    // each of the observations that a row's weight counts
    kCluster,  // or each row, where none is declared
    kClient,
    kDesign,  // a cluster, whose multipliers the site lists. This is never put to a holder.
  };
  static constexpr int kSinceVersion = 3;

  Unit unit = kRow;
  int seed = 0;
  int draw = 0;  // from 0

  void write(wire::Writer& out) const {
    out.whole(unit, 1);
    out.index(seed);
    out.index(draw);
  }
  static Replicate read(wire::Reader& in) {
    constexpr int kMost = std::numeric_limits<int>::max();
    return {static_cast<Unit>(in.byte(kRow, kClient, "the unit of a draw")),
            in.index(0, kMost, "the seed of a draw"), in.index(0, kMost, "a draw")};
  }
};

}  // namespace fspg
