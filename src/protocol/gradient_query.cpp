#include "protocol/gradient_query.h"

#include <stdexcept>

namespace fspg {
namespace {

using wire::require;

CrossProductRequest read_cross(wire::Reader& in, int columns) {
  const double tail = in.non_negative("the weight of a tail");
  require(tail <= 1, "the weight of a tail", "is above 1");
  const double reach = in.non_negative("the reach of a tail");
  const double width = in.non_negative("the width of a tail");
  return {tail, read_directions(in, columns), reach, width};
}

}  // namespace

// Directions take no more bytes than the triangle that answers them, and a length for each.
std::size_t curvature_bytes(std::size_t columns) {
  return 32 + 8 * triangle_size(columns + 2) + 4 * columns;
}

void write_directions(wire::Writer& out, const std::vector<Direction>& directions) {
  out.count(directions.size());
  for (const Direction& direction : directions) {
    out.count(direction.factors.size());
    out.numbers(direction.factors);
  }
}

std::vector<Direction> read_directions(wire::Reader& in, int columns) {
  require(columns <= GradientQuery::kMostCrossColumns, "a cross-product", "has too many columns");
  std::vector<Direction> directions;
  int length = 1;
  for (int left = in.count(20, "a list of directions"); left > 0; --left) {
    length = in.index(length + 1, columns + 1, "a direction's length");
    Vector& factors = directions.emplace_back().factors;
    for (int k = 0; k < length; ++k) factors.push_back(in.number("a direction"));
  }
  return directions;
}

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
  answer.cross_side = cross ? columns.size() + 2 : 0;
  answer.cross_products.clear();
  answer.fill_cross_products = nullptr;
  answer.line.assign(line ? 2 * LineRequest::kLengths.size() : 0, 0.0);
}

void GradientQuery::merge(Answer& total, const Answer& part) {
  total.add(part);
  add_to(total.gradient, part.gradient);
  if (total.cross_products.empty()) total.cross_products.resize(part.cross_products.size());
  add_to(total.cross_products, part.cross_products);
  add_to(total.line, part.line);
}

std::size_t GradientQuery::most_bytes(std::size_t all) const {
  return Evaluation::most_bytes(all) + (cross ? curvature_bytes(columns.size()) : 0) +
         (line ? 136 + 8 * columns.size() : 0) + (replicate ? 16 : 0);
}

int GradientQuery::cross_columns_within(std::size_t bytes, std::size_t all) {
  GradientQuery query;
  query.all_columns = true;
  query.cross.emplace();
  query.line.emplace();
  query.columns.resize(kMostCrossColumns);
  while (!query.columns.empty() && query.most_bytes(all) > bytes) query.columns.pop_back();
  return static_cast<int>(query.columns.size());
}

void GradientQuery::write(wire::Writer& out, int version) const {
  Evaluation::write(out, version);
  if (replicate && version < Replicate::kSinceVersion) {
    throw std::invalid_argument(
        "A holder runs a release of fspg that cannot draw replicate weights. Ask its owner to "
        "upgrade.");
  }
  if (version < kCurvatureSinceVersion) {
    if (!cross && !line) return;
    throw std::invalid_argument(
        "A holder runs a release of fspg that cannot give curvature. Ask its owner to upgrade.");
  }
  out.flag(cross.has_value());
  if (cross) {
    out.numbers({cross->tail, cross->reach, cross->width});
    write_directions(out, cross->directions);
  }
  out.flag(line.has_value());
  if (line) {
    out.number(line->intercept);
    out.numbers(line->coefficients);
  }
  if (version < Replicate::kSinceVersion) return;
  out.flag(replicate.has_value());
  if (replicate) replicate->write(out);
}

GradientQuery GradientQuery::read(wire::Reader& in, const RequestBounds& bounds) {
  GradientQuery query{Evaluation::read(in, kNoFold, bounds)};
  if (bounds.version < kCurvatureSinceVersion) return query;
  if (in.flag("the flag for cross-products")) {
    query.cross = read_cross(in, static_cast<int>(query.columns.size()));
  }
  if (in.flag("the flag for a line")) {
    query.line = {in.number("a step"), Vector(query.columns.size())};
    for (double& coefficient : query.line->coefficients) coefficient = in.number("a step");
  }
  if (bounds.version >= Replicate::kSinceVersion && in.flag("the flag for a draw")) {
    query.replicate = Replicate::read(in);
  }
  return query;
}

void GradientQuery::write_answers(wire::Writer& out, const std::vector<Answer>& answers,
                                  int /*version*/) {
  for (const Sums& sums : answers) {
    out.numbers(
        {sums.loss, sums.capped_loss, sums.shifted_loss, sums.excess, sums.slack, sums.score});
    out.numbers(sums.gradient);
    out.numbers(sums.cross_products);
    out.numbers(sums.line);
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
    sums.cross_products.resize(triangle_size(sums.cross_side));
    for (double& product : sums.cross_products) product = in.number("a cross-product");
    for (double& sum : sums.line) sum = in.number("a sum along a line");
  }
}

}  // namespace fspg
