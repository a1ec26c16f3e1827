// Asks for sum_i factor(r_i) z_i z_i', where z is 1 and the query's columns: either half of a
// sandwich covariance. The members are those of query.h.
#pragma once

#include <cstddef>
#include <vector>

#include "protocol/gradient_query.h"
#include "protocol/row_weighting.h"

namespace fspg {

struct ProductQuery : RowWeighting {
  using Answer = Vector;  // the upper triangle, row by row
  static constexpr const char* kName = "products";
  static constexpr int kSinceVersion = 2;

  std::vector<Direction> directions = {};  // in the order of the columns that they replace

  void clear(Answer& answer, int all) const;
  static void merge(Answer& total, const Answer& part);
  void write(wire::Writer& out, int version) const;
  static ProductQuery read(wire::Reader& in, const RequestBounds& bounds);
  static void write_answers(wire::Writer& out, const std::vector<Answer>& answers, int version);
  static void read_answers(wire::Reader& in, const Sender& sender, std::vector<Answer>& answers);
  std::size_t most_bytes(std::size_t all) const;
  // It tells as much as a gradient for each of its rows. Unit weights tell nothing of a residual.
  Charge charge() const;
};

}  // namespace fspg
