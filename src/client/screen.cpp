#include "client/screen.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "client/screened_federation.h"

namespace fspg {

Screen::Screen(const GradientQuery& query, const Vector& scale, double radius)
    : at_(query), scale_(scale), radius_(radius) {}

// The intercept comes last.
Vector Screen::way_to(const GradientQuery& query, double back) const {
  Vector way(scale_.size() + 1);
  const auto add = [&way](const Indices& columns, const auto& predictor, double factor) {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      way[columns[k]] += factor * predictor.coefficients[k];
    }
    way.back() += factor * predictor.intercept;
  };
  add(query.columns, query, 1);
  add(at_.columns, at_, -1);
  if (query.line) add(query.columns, *query.line, -back);
  return way;
}

bool Screen::covers(const GradientQuery& query) const {
  if (query.fold != at_.fold || query.tau != at_.tau || query.centre != at_.centre ||
      query.cap != at_.cap) {
    return false;
  }
  // No row's norm is under 1, so a longer reach can be paid for out of the radius.
  const double room = radius_ - std::max(query.reach() - at_.reach(), 0.0);
  const auto is_within = [&](const Vector& way) {
    double squares = way.back() * way.back();
    for (std::size_t j = 0; j < scale_.size(); ++j) {
      squares += (way[j] * scale_[j]) * (way[j] * scale_[j]);
    }
    return std::sqrt(squares) < room;
  };
  return is_within(way_to(query, 0)) && (!query.line || is_within(way_to(query, 1)));
}

void Screen::add(int stripe, const Block& block, const double* norms, const ColumnSet& every,
                 Scratch& scratch) {
  Part& part = parts_[stripe];
  part.settled.gradient.resize(every.count);
  block.predict(terms_of(at_), every.origin, scratch.rows);
  scratch.make_room(block.rows());
  const Responses y = block.responses();
  const double reach = at_.reach();
  // The capped loss is linear too, between these residuals.
  const double highest = at_.cap / at_.tau;
  const double lowest = at_.cap / (at_.tau - 1);
  int* end = scratch.chosen.data();
  for (int row = 0; row < y.rows; ++row) {
    const double residual = (y.values[row] - at_.centre) - (scratch.rows[row] + at_.intercept);
    const double room =
        std::min({std::abs(residual) - reach, highest - residual, residual - lowest});
    *end = row;
    end += static_cast<int>(!(room > radius_ * norms[row]));
  }
  scratch.drawn.assign(y.weights, y.weights + y.rows);
  for (const int* row = scratch.chosen.data(); row != end; ++row) {
    if (y.weights[*row] == 0 || y.fold[*row] == at_.fold) continue;
    part.rows.resize(part.rows.size() + every.count);
    block.copy_row(every, *row, part.rows.data() + part.rows.size() - every.count);
    part.rows.insert(part.rows.end(), {y.values[*row], std::exchange(scratch.drawn[*row], 0)});
  }
  block.add_settled(at_, every, scratch.drawn.data(), scratch, part.settled);
}

void Screen::close(InstructionSet set) {
  const std::size_t columns = scale_.size();
  const std::size_t width = columns + 2;
  std::size_t rows = 0;
  for (const Part& part : parts_) rows += part.rows.size() / width;
  // There is at least one row, if only of no weight.
  const std::size_t stride = padded(static_cast<int>(rows) + 1);
  values_.resize(stride * width);
  settled_.gradient.resize(columns);
  double* next = values_.data();
  for (const Part& part : parts_) {
    GradientQuery::merge(settled_, part.settled);
    for (std::size_t first = 0; first < part.rows.size(); first += width, ++next) {
      for (std::size_t j = 0; j < width; ++j) next[j * stride] = part.rows[first + j];
    }
  }
  parts_ = {};
  Site site;
  site.rows = static_cast<int>(stride);
  site.columns = static_cast<int>(columns);
  site.values = values_.data();
  site.stride = stride;
  site.response = &values_[columns * stride];
  site.weights = site.response + stride;
  unsettled_ = local_clients({site}, 1, no_helpers_, set);
  request_.origin.resize(columns);
}

void Screen::answer(const GradientQuery& query, bool lazy, Sums& sums) {
  request_.lazy = lazy;
  request_.of<GradientQuery>().assign(1, query);
  request_.of<GradientQuery>()[0].fold = kNoFold;
  unsettled_->exchange(request_, reply_);
  std::swap(sums, reply_.to<GradientQuery>()[0]);

  const Vector way = way_to(query, 0);
  const double rise = std::inner_product(settled_.gradient.begin(), settled_.gradient.end(),
                                         way.begin(), -settled_.score * way.back());
  sums.add(settled_);
  sums.add({rise, rise, rise});
  for (std::size_t k = 0; k < sums.gradient.size(); ++k) {
    sums.gradient[k] += settled_.gradient[query.all_columns ? k : query.columns[k]];
  }
}

}  // namespace fspg
