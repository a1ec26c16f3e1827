#include "protocol/product_query.h"

namespace fspg {

void ProductQuery::clear(Answer& answer, int /*all*/) const {
  answer.assign(triangle_size(columns.size() + 1), 0.0);
}

void ProductQuery::merge(Answer& total, const Answer& part) { add_to(total, part); }

void ProductQuery::write(wire::Writer& out, int version) const {
  RowWeighting::write(out, version);
  write_directions(out, directions);
}

ProductQuery ProductQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  ProductQuery query{RowWeighting::read(in, bounds)};
  query.directions = read_directions(in, static_cast<int>(query.columns.size()));
  return query;
}

void ProductQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                 int /*version*/) {
  write_vectors(out, answers);
}

void ProductQuery::read_answers(wire::Reader& in, const Sender& /*sender*/,
                                std::vector<Answer>& answers) {
  read_vectors(in, answers, "a cross-product");
}

std::size_t ProductQuery::most_bytes(std::size_t all) const {
  return RowWeighting::most_bytes(all) + curvature_bytes(columns.size());
}

Charge ProductQuery::charge() const {
  Charge charge{1 + static_cast<double>(columns.size())};
  if (weighting != kUnit || centring != kUnit) charge.mu = mu;
  return charge;
}

}  // namespace fspg
