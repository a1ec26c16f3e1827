#include "client/client_effects.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace fspg {
namespace {

// Adds one client's answer to a LineRequest, with its intercept fitted again at each length. The
// residuals are those about its intercept at the step's end. Both lists are spoilt.
void add_line(const GradientQuery& query, double half_range, std::vector<MovedRow>& rows,
              std::vector<WeightedValue>& values, Vector& sums) {
  const auto by_change = [](const MovedRow& a, const MovedRow& b) { return a.change < b.change; };
  const auto [least, most] = std::minmax_element(rows.begin(), rows.end(), by_change);
  // Rows beyond this reach keep their side of the band all the way, so two can stand for them.
  const double reach = most->change - least->change + half_range + 4 * query.mu;
  MovedRow below{0, -reach, least->change};
  MovedRow above{0, reach, most->change};
  std::size_t near = 0;
  for (const MovedRow& row : rows) {
    below.weight += row.residual < -reach ? row.weight : 0;
    above.weight += row.residual > reach ? row.weight : 0;
    const bool is_near = std::abs(row.residual) <= reach;
    rows[near] = row;
    near += static_cast<std::size_t>(is_near);
  }
  rows.resize(near);
  const auto side = [steepness = 0.5 / query.mu](double residual) {
    return std::clamp(residual * steepness, -0.5, 0.5);
  };
  constexpr std::size_t kAsked = LineRequest::kLengths.size();
  for (std::size_t k = 0; k < kAsked; ++k) {
    const double left = 1 - LineRequest::kLengths[k];
    values.clear();
    const auto list = [&](const MovedRow& row) {
      if (row.weight > 0) values.push_back({row.residual + left * row.change, row.weight});
    };
    std::for_each(rows.begin(), rows.end(), list);
    list(below);
    list(above);
    const Location location(values, query.tau);
    const double shift = location.shift(query.mu);
    for (const MovedRow& row : rows) {
      const double residual = (row.residual + left * row.change - location.quantile()) - shift;
      const double turn = row.weight * (side(residual) - side(row.residual));
      sums[k] += turn * (residual - query.mu * (side(residual) + side(row.residual)));
      sums[kAsked + k] -= turn * row.change;
    }
  }
}

}  // namespace

template <typename Value>
bool ClientEffects::gather(const Client& client, int fold, const Value& value,
                           std::vector<WeightedValue>& values) {
  values.clear();
  for (const Row& row : client.rows) {
    if (row.fold != fold) values.push_back({value(row), row.weight});
  }
  return !values.empty();
}

ClientEffects::ClientEffects(const std::vector<Block>& blocks, int clients)
    : blocks_(blocks), clients_(clients) {
  for (const Block& block : blocks) {
    const Responses y = block.responses();
    for (int row = 0; row < y.rows; ++row, ++positions_) {
      if (y.weights[row] == 0) continue;
      clients_[block.client(row)].rows.push_back({y.values[row], y.weights[row],
                                                  static_cast<int>(y.fold[row]),
                                                  static_cast<int>(positions_)});
    }
  }
  std::vector<WeightedValue> values;
  const auto response = [](const Row& row) { return row.response; };
  for (Client& client : clients_) {
    if (!gather(client, kNoFold, response, values)) continue;
    client.level = Location(values, 0.5).quantile();
    for (Row& row : client.rows) row.response -= client.level;
  }
}

AlignedVector ClientEffects::predict(const Evaluation& at, const double* origin,
                                     Scratch& scratch) const {
  AlignedVector fitted;
  fitted.reserve(positions_);
  const Terms terms = terms_of(at);
  for (const Block& block : blocks_) {
    block.predict(terms, origin, scratch.rows);
    fitted.insert(fitted.end(), scratch.rows.begin(), scratch.rows.begin() + block.rows());
  }
  return fitted;
}

std::vector<ClientEffects::Client> ClientEffects::drawn(const GradientQuery& query,
                                                        Scratch& scratch) const {
  Vector weights;
  for (const Block& block : blocks_) {
    const Responses y = block.responses(query, scratch);
    weights.insert(weights.end(), y.weights, y.weights + y.rows);
  }
  std::vector<Client> clients = clients_;
  for (Client& client : clients) {
    std::vector<Row>& rows = client.rows;
    for (Row& row : rows) row.weight = weights[row.position];
    const auto is_out = [](const Row& row) { return row.weight == 0; };
    rows.erase(std::remove_if(rows.begin(), rows.end(), is_out), rows.end());
  }
  return clients;
}

std::vector<Effect> ClientEffects::fit(const Evaluation& at, const double* origin,
                                       Scratch& scratch) const {
  const AlignedVector fitted = predict(at, origin, scratch);
  const auto residual = [&](const Row& row) { return row.response - fitted[row.position]; };
  std::vector<Effect> effects;
  std::vector<WeightedValue> values;
  for (int k = 0; k < static_cast<int>(clients_.size()); ++k) {
    if (!gather(clients_[k], at.fold, residual, values)) continue;
    const Location location(values, at.tau);
    const double own = location.quantile() + location.shift(at.effects.value_or(0));
    effects.push_back({k, (clients_[k].level - at.centre) + (own - at.intercept)});
  }
  return effects;
}

// The blocks are given the residuals about the intercepts that suit the query's smoothing. Their
// check losses are then moved to the intercepts that a fit reports, which suit `effects`.
void ClientEffects::add_sums(const GradientQuery& query, const ColumnSet& every, Scratch& scratch,
                             Sums& total, std::vector<WeightedRow>& near) const {
  const AlignedVector fitted = predict(query, every.origin, scratch);
  AlignedVector change;
  if (query.line) {
    Evaluation step = query;
    step.coefficients = query.line->coefficients;
    change = predict(step, every.origin, scratch);
  }
  const auto at_end = [&](const Row& row) { return row.response - fitted[row.position]; };
  AlignedVector residuals(positions_);
  std::vector<WeightedValue> values;
  std::vector<MovedRow> moved;
  double moved_loss = 0;
  const std::vector<Client> redrawn =
      query.replicate ? drawn(query, scratch) : std::vector<Client>();
  for (const Client& client : query.replicate ? redrawn : clients_) {
    if (!gather(client, query.fold, at_end, values)) continue;
    const Location location(values, query.tau);
    const double quantile = location.quantile();
    const double shift = location.shift(query.mu);
    const double reported = location.shift(query.effects.value_or(0));
    moved.clear();
    for (const Row& row : client.rows) {
      if (row.fold == query.fold) continue;
      const double distance = at_end(row) - quantile;
      residuals[row.position] = distance - shift;
      if (query.line) moved.push_back({row.weight, distance - shift, change[row.position]});
      moved_loss += row.weight * loss_change(distance, shift, reported, query.tau);
      const double prediction = fitted[row.position] + quantile + reported;
      total.shifted_loss += row.weight * loss_change(row.response, 0, prediction, query.tau);
    }
    if (query.line && query.mu > 0)
      add_line(query, location.half_range(), moved, values, total.line);
  }
  std::size_t first = 0;
  for (const Block& block : blocks_) {
    block.add_sums(query, every, &residuals[first], scratch, total, near);
    first += block.rows();
  }
  total.loss = std::max(total.loss + moved_loss, 0.0);
  total.capped_loss = std::max(total.capped_loss + moved_loss, 0.0);
  total.excess -= moved_loss;
  total.slack = std::max(total.slack + moved_loss, 0.0);
}

void ClientEffects::add(const HistogramQuery& query, Histogram& total) const {
  std::vector<WeightedValue> values;
  const auto response = [](const Row& row) { return row.response; };
  for (const Client& client : clients_) {
    if (!gather(client, query.fold, response, values)) continue;
    const double median = query.fold == kNoFold ? 0 : Location(values, 0.5).quantile();
    for (const WeightedValue& each : values) query.count(each.value - median, each.weight, total);
  }
}

void ClientEffects::add(const ContrastQuery& query, const ColumnSet& every, Vector& total) const {
  AlignedVector contrast(positions_);
  std::vector<WeightedValue> values;
  for (int k = 0; k < static_cast<int>(clients_.size()); ++k) {
    const Client& client = clients_[k];
    std::minstd_rand generator(static_cast<unsigned>(client.rows.size()));
    const double scale = 0x1p-31 * ContrastQuery::scale_for(k);
    const auto draw = [&](const Row&) { return scale * static_cast<double>(generator()); };
    if (!gather(client, query.fold, draw, values)) continue;
    WeightedValue sum;
    for (const WeightedValue& each : values) {
      sum = {sum.value + each.weight * each.value, sum.weight + each.weight};
    }
    const WeightedValue* next = values.data();
    for (const Row& row : client.rows) {
      if (row.fold == query.fold) continue;
      contrast[row.position] = row.weight * (next++->value - sum.value / sum.weight);
    }
  }
  std::size_t first = 0;
  for (const Block& block : blocks_) {
    block.correlate(every, {&contrast[first], total.data()});
    first += block.rows();
  }
}

}  // namespace fspg
