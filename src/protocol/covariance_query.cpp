#include "protocol/covariance_query.h"

namespace fspg {

void CovarianceQuery::clear(Answer& answer, int all) const { answer.assign(all, 0.0); }

void CovarianceQuery::merge(Answer& total, const Answer& part) { add_to(total, part); }

void CovarianceQuery::write(wire::Writer& out, int /*version*/) const {
  out.index(column);
  out.flag(within);
}

CovarianceQuery CovarianceQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  return {in.index(0, bounds.columns - 1, "a column"), in.flag("the flag for sums within clients")};
}

void CovarianceQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                    int /*version*/) {
  write_vectors(out, answers);
}

void CovarianceQuery::read_answers(wire::Reader& in, const Sender& /*sender*/,
                                   std::vector<Answer>& answers) {
  read_vectors(in, answers, "a covariance");
}

std::size_t CovarianceQuery::most_bytes(std::size_t all) const { return 5 + 8 * all; }

}  // namespace fspg
