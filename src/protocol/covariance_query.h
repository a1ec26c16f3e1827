// Asks for the cross-products of one column with every column, all measured from the origin, so
// that a wide design's whole matrix is never needed. The members are those of query.h.
#pragma once

#include <cstddef>
#include <vector>

#include "protocol/query.h"

namespace fspg {

struct CovarianceQuery {
  using Answer = Vector;
  static constexpr const char* kName = "covariances";
  static constexpr int kSinceVersion = 2;

  int column = 0;
  bool within = false;  // whether to measure from each client's own means instead

  void clear(Answer& answer, int all) const;
  static void merge(Answer& total, const Answer& part);
  void write(wire::Writer& out, int version) const;
  static CovarianceQuery read(wire::Reader& in, const RequestBounds& bounds);
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  std::size_t most_bytes(std::size_t all) const;
  bool goes_by_client() const { return within; }
  Charge charge() const { return {1}; }
  void mark_origin(std::vector<bool>& used) const { used.assign(used.size(), true); }
};

}  // namespace fspg
