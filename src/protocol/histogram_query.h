// Asks for the weight of responses in consecutive bins of order keys (see core/order_key.h). The
// members are those of query.h.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/order_key.h"
#include "protocol/query.h"

namespace fspg {

constexpr int kHistogramBits = 8;
using Histogram = std::array<double, 1U << kHistogramBits>;

struct HistogramQuery {
  using Answer = Histogram;
  static constexpr const char* kName = "histograms";
  static constexpr int kSinceVersion = 1;

  int fold = kNoFold;           // the one left out
  std::uint64_t first_key = 0;  // where the first bin starts
  int shift = 0;                // each bin is 2^shift keys wide
  // From version 2: whether each response is less its client's median outside the fold.
  bool within = false;

  // Adds a response's weight to its bin, if it has one.
  void count(double response, double weight, Answer& answer) const {
    const std::uint64_t bin = (order_key(response) - first_key) >> shift;
    if (bin < answer.size()) answer[bin] += weight;
  }

  void clear(Answer& answer, int /*columns*/) const { answer = {}; }
  static void merge(Answer& total, const Answer& part);
  void write(wire::Writer& out, int version) const;
  static HistogramQuery read(wire::Reader& in, const RequestBounds& bounds);
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  std::size_t most_bytes(std::size_t /*columns*/) const { return 4 + 9 * Answer().size(); }
  bool goes_by_client() const { return within; }
  Charge charge() const { return {1}; }
  void mark_origin(std::vector<bool>& /*used*/) const {}
};

}  // namespace fspg
