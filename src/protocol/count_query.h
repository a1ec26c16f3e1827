// Asks how many responses a band covers, when both its ends are moved out by each of some
// thresholds. A row's conformity score is max(lower - y, y - upper), and it is covered if that is
// at most the threshold. The members are those of query.h.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "protocol/client_sums.h"
#include "protocol/evaluation.h"

namespace fspg {

// The evaluation is the band's lower end. `tau`, `mu`, `cap` and `all_columns` play no part.
struct CountQuery : Evaluation {
  using Answer = ClientSums;
  static constexpr const char* kName = "counts";
  static constexpr int kSinceVersion = 2;

  // The places of the sums. From kBins on is the weight that each threshold is the first to cover,
  // and then, if asked for, the summed length of the band at each.
  enum Sum : std::uint8_t { kWeight, kSquaredWeight, kBins };

  Vector upper = {};       // the upper end's intercept, and then its coefficient of each column
  Vector thresholds = {};  // increasing
  bool by_client = false;
  bool reserved = false;      // whether to count the rows reserved for calibration, or the others
  bool non_negative = false;  // whether the band is cut off below 0
  bool lengths = false;

  void clear(Answer& answer, int all) const;
  static void merge(Answer& total, const Answer& part);
  void write(wire::Writer& out, int version) const;
  static CountQuery read(wire::Reader& in, const RequestBounds& bounds);
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  std::size_t most_bytes(std::size_t all) const;
  // It costs what histograms of the response with as many bins would.
  Charge charge() const;

 private:
  std::size_t sum_count() const { return kBins + thresholds.size() * (lengths ? 2 : 1); }
};

}  // namespace fspg
