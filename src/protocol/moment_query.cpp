#include "protocol/moment_query.h"

#include <cmath>

namespace fspg {
namespace {

using wire::require;

Precise read_precise(wire::Reader& in, const char* what) {
  const Precise sum{in.number(what), in.number(what)};
  require(std::isfinite(sum.value()), what, "is not finite");
  return sum;
}

}  // namespace

void MomentQuery::clear(Answer& answer, int columns) const {
  answer = {0, {}, std::vector<PowerSums>(columns)};
}

void MomentQuery::merge(Answer& total, const Answer& part) {
  total.rows += part.rows;
  total.weight.add(part.weight);
  total.squared_weight += part.squared_weight;
  for (std::size_t j = 0; j < total.columns.size(); ++j) {
    total.columns[j].first.add(part.columns[j].first);
    total.columns[j].second.add(part.columns[j].second);
  }
}

void MomentQuery::write(wire::Writer& out, int /*version*/) const {
  out.index(fold);
  out.numbers(centre);
}

MomentQuery MomentQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  MomentQuery query{in.index(kNoFold, bounds.folds, "a fold"), Vector(bounds.columns)};
  for (double& centre : query.centre) centre = in.number("a column's centre");
  return query;
}

void MomentQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                int version) {
  for (const Moments& moments : answers) {
    out.numbers({moments.rows, moments.weight.high, moments.weight.low});
    if (version > 1) out.number(moments.squared_weight);
    for (const auto& [first, second] : moments.columns) {
      out.numbers({first.high, first.low, second.high, second.low});
    }
  }
}

void MomentQuery::read_answers(wire::Reader& in, const Sender& sender,
                               std::vector<Answer>& answers) {
  for (Moments& moments : answers) {
    moments.rows = in.non_negative("a count of rows");
    require(moments.rows <= sender.rows && moments.rows == std::floor(moments.rows),
            "a count of rows", "is out of range");
    moments.weight = read_precise(in, "a weight");
    const double weight = moments.weight.value();
    require(weight >= 0, "a weight", "is negative");
    require((moments.rows > 0) == (weight > 0), "a weight", "contradicts its count of rows");
    moments.squared_weight = sender.version > 1 ? in.non_negative("a squared weight") : NAN;
    for (PowerSums& sums : moments.columns) {
      sums.first = read_precise(in, "a column's sum");
      sums.second = read_precise(in, "a column's sum of squares");
      require(sums.second.value() >= 0, "a column's sum of squares", "is negative");
    }
  }
}

}  // namespace fspg
