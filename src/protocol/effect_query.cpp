#include "protocol/effect_query.h"

namespace fspg {

void EffectQuery::merge(Answer& total, const Answer& part) {
  total.insert(total.end(), part.begin(), part.end());
}

EffectQuery EffectQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  EffectQuery query{Evaluation::read(in, kNoFold, bounds)};
  wire::require(query.effects.has_value(), "a query for effects", "does not ask for them");
  return query;
}

void EffectQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                int /*version*/) {
  for (const Answer& answer : answers) {
    out.flag(!answer.empty());
    if (!answer.empty()) out.number(answer.front().value);
  }
}

void EffectQuery::read_answers(wire::Reader& in, const Sender& sender,
                               std::vector<Answer>& answers) {
  for (Answer& answer : answers) {
    if (in.flag("the flag for an effect")) answer = {{sender.client, in.number("an effect")}};
  }
}

}  // namespace fspg
