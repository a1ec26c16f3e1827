// Asks for the total weight, and for each column's sum and sum of squares. See query.h.
#pragma once

#include <cstddef>
#include <vector>

#include "core/precise.h"
#include "protocol/query.h"

namespace fspg {

// Of a column's deviations from its centre.
struct PowerSums {
  Precise first;
  Precise second;
};

struct Moments {
  double rows = 0;  // those of positive weight
  Precise weight;
  std::vector<PowerSums> columns;
  double squared_weight = 0;  // NaN from a holder of version 1
};

struct MomentQuery {
  using Answer = Moments;
  static constexpr const char* kName = "moments";
  static constexpr int kSinceVersion = 1;

  int fold = kNoFold;  // the one left out
  Vector centre;       // for each column

  void clear(Answer& answer, int columns) const;
  static void merge(Answer& total, const Answer& part);
  void write(wire::Writer& out, int version) const;
  static MomentQuery read(wire::Reader& in, const RequestBounds& bounds);
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  std::size_t most_bytes(std::size_t columns) const { return 32 * (columns + 1); }
  bool goes_by_client() const { return false; }
  Charge charge() const { return {1}; }
  void mark_origin(std::vector<bool>& /*used*/) const {}
};

}  // namespace fspg
