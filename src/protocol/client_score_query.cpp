#include "protocol/client_score_query.h"

namespace fspg {

void ClientScoreQuery::clear(Answer& answer, int /*all*/) const {
  answer = {2 * (columns.size() + 1), true, {}};
}

void ClientScoreQuery::merge(Answer& total, const Answer& part) { total.merge(part); }

void ClientScoreQuery::write(wire::Writer& out, int version) const {
  RowWeighting::write(out, version);
}

ClientScoreQuery ClientScoreQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  ClientScoreQuery query{RowWeighting::read(in, bounds)};
  wire::require(!query.by_cluster, "a query for scores", "asks for those of single clusters");
  return query;
}

void ClientScoreQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                     int /*version*/) {
  ClientSums::write(out, answers);
}

void ClientScoreQuery::read_answers(wire::Reader& in, const Sender& sender,
                                    std::vector<Answer>& answers) {
  ClientSums::read(in, sender, true, answers);
}

std::size_t ClientScoreQuery::most_bytes(std::size_t all) const {
  return RowWeighting::most_bytes(all) + 4 * columns.size();
}

}  // namespace fspg
