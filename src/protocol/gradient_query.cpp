#include "protocol/gradient_query.h"

namespace fspg {

void LossSums::add(const LossSums& part) {
  loss += part.loss;
  capped_loss += part.capped_loss;
  shifted_loss += part.shifted_loss;
  excess += part.excess;
  slack += part.slack;
  score += part.score;
}

void GradientQuery::clear(Answer& answer, int all) const {
  static_cast<LossSums&>(answer) = {};
  answer.gradient.assign(all_columns ? all : columns.size(), 0.0);
}

void GradientQuery::merge(Answer& total, const Answer& part) {
  total.add(part);
  for (std::size_t k = 0; k < total.gradient.size(); ++k) total.gradient[k] += part.gradient[k];
}

void GradientQuery::write(wire::Writer& out, int /*version*/) const { Evaluation::write(out); }

GradientQuery GradientQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  return {Evaluation::read(in, kNoFold, bounds)};
}

void GradientQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                  int /*version*/) {
  for (const Sums& sums : answers) {
    out.numbers(
        {sums.loss, sums.capped_loss, sums.shifted_loss, sums.excess, sums.slack, sums.score});
    out.numbers(sums.gradient);
  }
}

void GradientQuery::read_answers(wire::Reader& in, const Sender& /*sender*/,
                                 std::vector<Answer>& answers) {
  for (Sums& sums : answers) {
    sums.loss = in.non_negative("a loss");
    sums.capped_loss = in.non_negative("a loss");
    sums.shifted_loss = in.number("a loss");
    sums.excess = in.number("a loss");
    sums.slack = in.number("a slack");
    sums.score = in.number("a score");
    for (double& slope : sums.gradient) slope = in.number("a gradient");
  }
}

}  // namespace fspg
