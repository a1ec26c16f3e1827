// Asks for each client's own sum of score(r) z, and then its sum of z, where z is 1 and the query's
// columns. With `by_cluster`, which no holder takes, they are each cluster's instead, and with
// `effects` too the columns are then centred as in a product. The members are those of query.h.
#pragma once

#include <cstddef>
#include <vector>

#include "protocol/client_sums.h"
#include "protocol/row_weighting.h"

namespace fspg {

struct ClientScoreQuery : RowWeighting {
  using Answer = ClientSums;
  static constexpr const char* kName = "client_scores";
  static constexpr int kSinceVersion = 2;

  void clear(Answer& answer, int all) const;
  static void merge(Answer& total, const Answer& part);
  void write(wire::Writer& out, int version) const;
  static ClientScoreQuery read(wire::Reader& in, const RequestBounds& bounds);
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  std::size_t most_bytes(std::size_t all) const;
  // It tells as much as a gradient and a moment.
  Charge charge() const { return {2, mu}; }
};

}  // namespace fspg
