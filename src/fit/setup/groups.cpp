#include "fit/setup/groups.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <list>
#include <map>
#include <stdexcept>
#include <string>
#include <utility>

#include "core/eigen.h"

namespace fspg {
namespace {

constexpr double kAliased = 1e-7;  // of a column's size, if less is its own; lm() has the same
// Cross-products square the condition number. So a direction that loses more of its square than
// this to the earlier ones is measured again, from the rows.
constexpr double kLeastKept = 1e-3;
constexpr int kMostPasses = 8;

std::vector<Group> list_groups(const ModelSpec& model, const Population& population) {
  std::map<int, Group> by_label;
  for (int j = 0; j < static_cast<int>(model.groups.size()); ++j) {
    if (model.penalty_factor[j] == 0 || std::isinf(model.penalty_factor[j])) continue;
    Group& group = by_label[model.groups[j]];
    ++group.size;
    const Indices& constant = population.constant_within;
    if (population.size(j, model.intercept) > 0 &&
        !std::binary_search(constant.begin(), constant.end(), j)) {
      group.columns.push_back(j);
    }
  }
  std::vector<Group> groups;
  for (auto& [label, group] : by_label) {
    if (group.size > 1 && !group.columns.empty()) groups.push_back(std::move(group));
  }
  return groups;
}

// Gram-Schmidt, on the cross-products of the group's directions so far.
class BasisSearch {
 public:
  BasisSearch(Population& population, Group& group, bool intercept)
      : population_(population),
        group_(group),
        intercept_(intercept),
        directions_(Eigen::MatrixXd::Identity(count(), count())) {}

  ProductQuery ask(const Vector& origin) const;
  // Returns whether the group has its basis.
  bool tell(const Vector& triangle);

 private:
  int count() const { return static_cast<int>(group_.columns.size()); }
  void drop(const Indices& kept);

  Population& population_;
  Group& group_;
  bool intercept_;
  Eigen::MatrixXd directions_;  // upper triangular, with ones on the diagonal
  int passes_ = 0;
};

ProductQuery BasisSearch::ask(const Vector& origin) const {
  ProductQuery query;
  query.fold = population_.fold;
  query.mu = 1;
  query.weighting = RowWeighting::kUnit;
  query.columns = group_.columns;
  query.coefficients.resize(count());
  for (int k = 0; k < count(); ++k) {
    Vector& factors = query.directions.emplace_back().factors;
    factors.push_back(0);
    for (int i = 0; i <= k; ++i) {
      const int column = group_.columns[i];
      factors.push_back(directions_(i, k) / population_.size(column, intercept_));
      factors[0] += factors.back() * (origin[column] - (intercept_ ? population_.mean[column] : 0));
    }
  }
  return query;
}

bool BasisSearch::tell(const Vector& triangle) {
  Eigen::MatrixXd products(count(), count());
  const double* next = triangle.data() + count() + 1;
  for (int i = 0; i < count(); ++i) {
    for (int j = i; j < count(); ++j) products(j, i) = *next++ / population_.weight;
  }
  const Eigen::VectorXd measured = products.diagonal();
  const bool is_last = ++passes_ == kMostPasses;
  bool settled = true;
  Indices kept;
  for (int k = 0; k < count(); ++k) {
    const bool is_accurate = products(k, k) > kLeastKept * measured[k];
    const double square = is_accurate ? products(k, k) : measured[k];
    if (square <= kAliased * kAliased || (is_last && !is_accurate)) continue;
    kept.push_back(k);
    settled = settled && is_accurate;
    for (int j = k + 1; j < count() && is_accurate; ++j) {
      const double regression = products(j, k) / products(k, k);
      directions_.col(j).head(k + 1) -= regression * directions_.col(k).head(k + 1);
      products.col(j).tail(count() - j) -= regression * products.col(k).tail(count() - j);
    }
  }
  drop(kept);
  for (int k = 0; k < count() && settled; ++k) {
    const Eigen::VectorXd unit = directions_.col(k) / std::sqrt(products(kept[k], kept[k]));
    group_.basis.emplace_back(unit.data(), unit.data() + k + 1);
  }
  return settled;
}

void BasisSearch::drop(const Indices& kept) {
  const Indices columns = std::exchange(group_.columns, {});
  for (const int k : kept) group_.columns.push_back(columns[k]);
  std::set_difference(columns.begin(), columns.end(), group_.columns.begin(), group_.columns.end(),
                      std::back_inserter(population_.aliased));
  group_.size = count();
  Eigen::MatrixXd directions(count(), count());
  for (int k = 0; k < count(); ++k) {
    for (int i = 0; i < count(); ++i) directions(i, k) = directions_(kept[i], kept[k]);
  }
  directions_.swap(directions);
}

void check_size(const Group& group, int most) {
  if (most < 0) {
    throw std::invalid_argument(
        "A holder runs a release of fspg that cannot standardise groups. Ask its owner to upgrade, "
        "or use `standardize = FALSE`.");
  }
  if (static_cast<int>(group.columns.size()) <= most) return;
  throw std::invalid_argument("A group has " + std::to_string(group.columns.size()) +
                              " columns, but at most " + std::to_string(most) +
                              " can be standardised together. Use `standardize = FALSE`.");
}

}  // namespace

void find_groups(Federation& federation, const ModelSpec& model,
                 std::vector<Population>& populations) {
  std::list<BasisSearch> searches;
  for (Population& population : populations) {
    population.groups = list_groups(model, population);
    if (!model.standardize) continue;
    for (Group& group : population.groups) {
      check_size(group, federation.most_cross_columns());
      searches.emplace_back(population, group, model.intercept);
    }
  }
  Request request;
  request.origin = populations[0].mean;
  Reply reply;
  while (!searches.empty()) {
    request.of<ProductQuery>().clear();
    for (const BasisSearch& search : searches) {
      request.of<ProductQuery>().push_back(search.ask(request.origin));
    }
    federation.exchange(request, reply);
    auto search = searches.begin();
    for (const Vector& triangle : reply.to<ProductQuery>()) {
      search = search->tell(triangle) ? searches.erase(search) : std::next(search);
    }
  }
}

}  // namespace fspg
