#include "protocol/count_query.h"

#include <cmath>

#include "protocol/histogram_query.h"

namespace fspg {

void CountQuery::clear(Answer& answer, int /*all*/) const { answer = {sum_count(), by_client, {}}; }

void CountQuery::merge(Answer& total, const Answer& part) { total.merge(part); }

void CountQuery::write(wire::Writer& out, int /*version*/) const {
  Evaluation::write(out);
  out.numbers(upper);
  out.count(thresholds.size());
  out.numbers(thresholds);
  for (const bool flag : {by_client, reserved, non_negative, lengths}) out.flag(flag);
}

CountQuery CountQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  CountQuery query{Evaluation::read(in, kNoFold, bounds)};
  query.upper.resize(query.columns.size() + 1);
  for (double& coefficient : query.upper) coefficient = in.number("a coefficient");
  for (int left = in.count(8, "a list of thresholds"); left > 0; --left) {
    const double threshold = in.number("a threshold");
    wire::require(query.thresholds.empty() || threshold > query.thresholds.back(), "a threshold",
                  "is out of order");
    query.thresholds.push_back(threshold);
  }
  for (bool* flag : {&query.by_client, &query.reserved, &query.non_negative, &query.lengths}) {
    *flag = in.flag("a flag of a count");
  }
  return query;
}

void CountQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                               int /*version*/) {
  ClientSums::write(out, answers);
}

void CountQuery::read_answers(wire::Reader& in, const Sender& sender,
                              std::vector<Answer>& answers) {
  ClientSums::read(in, sender, false, answers);
}

std::size_t CountQuery::most_bytes(std::size_t all) const {
  return Evaluation::most_bytes(all) + 8 * (columns.size() + sum_count());
}

Charge CountQuery::charge() const {
  return {std::ceil(static_cast<double>(sum_count()) / std::tuple_size_v<Histogram>)};
}

}  // namespace fspg
