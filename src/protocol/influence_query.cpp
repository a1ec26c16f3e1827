#include "protocol/influence_query.h"

namespace fspg {

void InfluenceQuery::clear(Answer& answer, int /*all*/) const {
  answer = {by_cluster ? kClusterSums : kSums, by_client, {}};
}

void InfluenceQuery::merge(Answer& total, const Answer& part) { total.merge(part); }

void InfluenceQuery::write(wire::Writer& out, int version) const {
  RowWeighting::write(out, version);
  out.numbers(direction);
  out.flag(by_client);
}

InfluenceQuery InfluenceQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  InfluenceQuery query{RowWeighting::read(in, bounds)};
  query.direction.resize(query.columns.size() + 1);
  for (double& factor : query.direction) factor = in.number("a direction");
  query.by_client = in.flag("the flag for sums by client");
  return query;
}

void InfluenceQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                   int /*version*/) {
  ClientSums::write(out, answers);
}

void InfluenceQuery::read_answers(wire::Reader& in, const Sender& sender,
                                  std::vector<Answer>& answers) {
  ClientSums::read(in, sender, false, answers);
}

std::size_t InfluenceQuery::most_bytes(std::size_t all) const {
  return RowWeighting::most_bytes(all) + (by_cluster ? 32 : 16) + 8 * columns.size();
}

}  // namespace fspg
