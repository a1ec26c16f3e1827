// Asks for the sums of a sandwich covariance along one direction, in all or client by client. A
// row's value u in that direction is a combination of 1 and the query's columns. The members are
// those of query.h.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "protocol/client_sums.h"
#include "protocol/row_weighting.h"

namespace fspg {

struct InfluenceQuery : RowWeighting {
  using Answer = ClientSums;
  static constexpr const char* kName = "influences";
  static constexpr int kSinceVersion = 2;

  // The places of the sums. The two that are squared count as variances.
  enum Sum : std::uint8_t {
    kScoreSquared,      // (score(r) u)^2
    kSquare,            // u^2
    kCurvature,         // factor(r) u^2
    kCurvatureSquared,  // (factor(r) u^2)^2
    kSums,
    // These follow with `by_cluster`, in the answer of the first client.
    kClusters = kSums,  // the number that have weight
    kClusterSquares,    // the square of each one's part of kSquare
    kClusterSums
  };

  Vector direction = {};  // the constant term, and then the factor of each column
  bool by_client = false;

  void clear(Answer& answer, int all) const;
  static void merge(Answer& total, const Answer& part);
  void write(wire::Writer& out, int version) const;
  static InfluenceQuery read(wire::Reader& in, const RequestBounds& bounds);
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  std::size_t most_bytes(std::size_t all) const;
  Charge charge() const { return {1, mu}; }
};

}  // namespace fspg
