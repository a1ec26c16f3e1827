#include "protocol/client_score_query.h"

namespace fspg {

void ClientScoreQuery::clear(Answer& answer, int /*all*/) const {
  answer = {2 * (columns.size() + 1), true, {}};
}

void ClientScoreQuery::merge(Answer& total, const Answer& part) { total.merge(part); }

void ClientScoreQuery::write(wire::Writer& out, int /*version*/) const { RowWeighting::write(out); }

ClientScoreQuery ClientScoreQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  return {RowWeighting::read(in, bounds)};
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
  return Evaluation::most_bytes(all) + 4 * columns.size();
}

}  // namespace fspg
