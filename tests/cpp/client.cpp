#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "client/local_federation.h"
#include "sample.h"

using namespace fspg;

namespace {

double smoothed_loss(double r, const GradientQuery& query) {
  const double inside = std::max(query.mu - std::abs(r), 0.0);
  return r * (query.tau - (r < 0 ? 1 : 0)) + inside * inside / (4 * query.mu);
}

// `z` is 1 and the row's columns, and `r` its residual.
void add_cross_products(const GradientQuery& query, Vector z, double r, double weight, Sums& sums) {
  const Vector columns = z;
  for (const Direction& direction : query.cross->directions) {
    z[direction.factors.size() - 1] = std::inner_product(
        direction.factors.begin(), direction.factors.end(), columns.begin(), 0.0);
  }
  const double distance = std::abs(r) / query.mu;
  z.push_back(distance < 1 ? r : 0);
  const double beyond = (distance - CrossProductRequest::kEdge) / query.cross->width;
  if (beyond > 0) weight *= query.cross->tail / ((1 + beyond) * (1 + beyond));
  if (beyond > query.cross->reach) weight = 0;
  sums.cross_products.resize(triangle_size(z.size()));
  for (std::size_t a = 0, next = 0; a < z.size(); ++a) {
    for (std::size_t b = a; b < z.size(); ++b) sums.cross_products[next++] += weight * z[a] * z[b];
  }
}

void add_line(const GradientQuery& query, const Vector& z, double r, double weight, Sums& sums) {
  const Vector& step = query.line->coefficients;
  const double change =
      std::inner_product(step.begin(), step.end(), z.begin() + 1, query.line->intercept);
  const auto slope = [&](double at) {
    return -change * (std::clamp(at / query.mu, -1.0, 1.0) / 2 + query.tau - 0.5);
  };
  const std::size_t lengths = LineRequest::kLengths.size();
  sums.line.resize(2 * lengths);
  for (std::size_t k = 0; k < lengths; ++k) {
    const double left = 1 - LineRequest::kLengths[k];
    const double at = r + left * change;
    sums.line[k] += weight * (smoothed_loss(at, query) - smoothed_loss(r, query) + left * slope(r));
    sums.line[lengths + k] += weight * (slope(at) - slope(r));
  }
}

// The sums by their definitions, one row at a time.
Sums defined_sums(const Sample& data, const GradientQuery& query, const Vector& origin) {
  const auto check = [&](double r) { return r * (query.tau - (r < 0 ? 1 : 0)); };
  Sums sums;
  sums.gradient.resize(data.columns);
  for (int i = 0; i < data.rows; ++i) {
    const double weight = data.fold[i] == query.fold ? 0 : data.weights[i];
    double r = data.y[i] - query.centre - query.intercept;
    Vector z{1};
    for (std::size_t k = 0; k < query.columns.size(); ++k) {
      z.push_back(data.at(i, query.columns[k]) - origin[query.columns[k]]);
      r -= query.coefficients[k] * z.back();
    }
    if (query.cross) add_cross_products(query, z, r, weight, sums);
    if (query.line) add_line(query, z, r, weight, sums);
    const double inside = std::max(query.mu - std::abs(r), 0.0);
    const double score = std::clamp(r / query.mu, -1.0, 1.0) / 2 + query.tau - 0.5;
    sums.loss += weight * check(r);
    sums.capped_loss += weight * std::min(check(r), query.cap);
    sums.shifted_loss += weight * (check(r) - check(data.y[i] - query.centre));
    sums.excess += inside > 0 ? weight * inside * inside / (4 * query.mu) : 0;
    sums.slack += inside > 0 ? weight * std::abs(r) * inside / (2 * query.mu) : 0;
    sums.score += weight * score;
    for (int j = 0; j < data.columns; ++j) {
      sums.gradient[j] -= weight * score * (data.at(i, j) - origin[j]);
    }
  }
  return sums;
}

Vector flattened(const Sums& sums) {
  Vector all = sums.gradient;
  all.insert(all.end(), sums.cross_products.begin(), sums.cross_products.end());
  all.insert(all.end(), sums.line.begin(), sums.line.end());
  all.insert(all.end(),
             {sums.loss, sums.capped_loss, sums.shifted_loss, sums.excess, sums.slack, sums.score});
  return all;
}

Request sample_request(int columns) {
  Request request;
  request.origin.assign(columns, 0.3);
  request.of<MomentQuery>() = {{kNoFold, Vector(columns, 0.0)}, {2, Vector(columns, 0.7)}};
  for (const double mu : {0.0, 0.05, 2.0, 0.3, 0.5, 0.7, 1.0}) {
    GradientQuery query{{mu == 0 ? kNoFold : 1, 0.8, mu, 0.4, 1.5, -0.2, {}, {}, true}};
    for (int j = columns - 1; j >= 0; j -= 2) {
      query.columns.push_back(j);
      query.coefficients.push_back(j % 3 == 0 ? 0 : 1.0 / (j + 1));
    }
    if (mu >= 0.3) query.cross = {mu == 0.5 ? 0 : 0.3, {}, 3 * mu, 1 / (1 + mu)};
    if (mu > 0.5 && columns > 3) query.cross->directions = {{{0.5, -1, 2}}, {{0, 3, 1, -0.5}}};
    if (mu > 0 && mu < 1) query.line = {0.1, query.coefficients};
    request.of<GradientQuery>().push_back(query);
  }
  return request;
}

Reply answer(const std::vector<Site>& sites, const Request& request, int threads,
             InstructionSet kernels) {
  Workers workers(threads);
  Reply reply;
  LocalFederation(sites, 1, workers, kernels).exchange(request, reply);
  return reply;
}

void check_moments(const Sample& data, const MomentQuery& query, const Moments& moments) {
  for (int j = 0; j < data.columns; ++j) {
    double weight = 0, first = 0, second = 0;
    for (int i = 0; i < data.rows; ++i) {
      const double w = data.fold[i] == query.fold ? 0 : data.weights[i];
      weight += w;
      const double deviation = data.at(i, j) - query.centre[j];
      first += w * deviation;
      second += w * deviation * deviation;
    }
    CHECK(moments.weight.value() == weight);
    CHECK(close(moments.columns[j].first.value(), first));
    CHECK(close(moments.columns[j].second.value(), second));
  }
}

}  // namespace

TEST_CASE("every kernel gives the defined sums, however the rows are stored") {
  for (const int rows : {1, 7, 64, 301, 3500}) {
    for (const int columns : {0, 1, 5, 31}) {
      const Sample data(rows, columns, rows + columns);
      const Request request = sample_request(columns);
      const std::vector<std::vector<Site>> layouts{
          {data.dense(0, rows)},
          {data.dense(0, rows / 9), data.dense(rows / 9, rows - rows / 9)},
          {data.sparse()}};
      for (const InstructionSet kernels : available_instruction_sets()) {
        for (const std::vector<Site>& sites : layouts) {
          INFO(static_cast<int>(kernels), " ", rows, " x ", columns);
          const Reply reply = answer(sites, request, 2, kernels);
          for (std::size_t q = 0; q < request.of<GradientQuery>().size(); ++q) {
            const Vector found = flattened(reply.to<GradientQuery>()[q]);
            const Vector defined =
                flattened(defined_sums(data, request.of<GradientQuery>()[q], request.origin));
            REQUIRE(found.size() == defined.size());
            for (std::size_t k = 0; k < found.size(); ++k) CHECK(close(found[k], defined[k]));
          }
          for (const int m : {0, 1})
            check_moments(data, request.of<MomentQuery>()[m], reply.to<MomentQuery>()[m]);
        }
      }
    }
  }
}

TEST_CASE("a replica gives the bits of the clients that it stands for") {
  for (const int rows : {200, 1500}) {
    const Sample data(rows, 31, 2);
    const std::vector<Site> sites{data.dense(0, data.rows)};
    const Request request = sample_request(data.columns);
    const Reply expected = answer(sites, request, 2, chosen_instruction_set());
    Workers workers(2);
    LocalFederation small(sites, 1, workers);
    const std::unique_ptr<Federation> replica = small.replica();
    REQUIRE(replica != nullptr);
    Reply reply;
    replica->exchange(request, reply);
    for (std::size_t i = 0; i < request.of<GradientQuery>().size(); ++i) {
      CHECK(flattened(reply.to<GradientQuery>()[i]) == flattened(expected.to<GradientQuery>()[i]));
    }
  }
}

TEST_CASE("a query has the same bits in any batch, and the defined gradient") {
  const Sample data(2500, 70, 3);
  std::mt19937 random(1);
  Request batch;
  batch.origin.assign(data.columns, 0.3);
  Indices columns(data.columns);
  std::iota(columns.begin(), columns.end(), 0);
  for (int q = 0; q < 11; ++q) {
    std::shuffle(columns.begin(), columns.end(), random);
    GradientQuery query{{q % 3, 0.3, 0.2, 0.4, 1.5, -0.2, {}, {}, q % 5 == 4}};
    query.columns.assign(columns.begin(), columns.begin() + 6 * q);
    for (const int j : query.columns) query.coefficients.push_back(0.1 * ((j + q) % 4 - 1));
    batch.of<GradientQuery>().push_back(query);
    for (const InstructionSet kernels : available_instruction_sets()) {
      const Reply together = answer({data.dense(0, data.rows)}, batch, 2, kernels);
      for (int k = 0; k <= q; ++k) {
        const GradientQuery& own = batch.of<GradientQuery>()[k];
        Request single = batch;
        single.of<GradientQuery>() = {own};
        const Sums alone =
            answer({data.dense(0, data.rows)}, single, 1, kernels).to<GradientQuery>()[0];
        CHECK(flattened(together.to<GradientQuery>()[k]) == flattened(alone));
        const Vector defined = defined_sums(data, own, batch.origin).gradient;
        for (std::size_t i = 0; i < alone.gradient.size(); ++i) {
          CHECK(close(alone.gradient[i], defined[own.all_columns ? i : own.columns[i]]));
        }
      }
    }
  }
}

TEST_CASE("the instruction set changes no bit") {
  const Sample data(2500, 31, 4);
  const Request request = sample_request(data.columns);
  const std::vector<Site> sites{data.dense(0, 700), data.dense(700, 1800)};
  const Reply portable = answer(sites, request, 1, InstructionSet::portable);
  for (const InstructionSet kernels : available_instruction_sets()) {
    const Reply reply = answer(sites, request, 1, kernels);
    for (std::size_t q = 0; q < request.of<GradientQuery>().size(); ++q) {
      CHECK(flattened(reply.to<GradientQuery>()[q]) == flattened(portable.to<GradientQuery>()[q]));
    }
  }
}

TEST_CASE("threads change no bit") {
  const Sample data(40000, 9, 1);
  const Request request = sample_request(data.columns);
  for (const Site& site : {data.dense(0, data.rows), data.sparse()}) {
    const Reply alone = answer({site}, request, 1, chosen_instruction_set());
    for (const int threads : {2, 5}) {
      const Reply shared = answer({site}, request, threads, chosen_instruction_set());
      for (const int q : {0, 1, 2, 5})
        CHECK(flattened(shared.to<GradientQuery>()[q]) == flattened(alone.to<GradientQuery>()[q]));
      for (int j = 0; j < data.columns; ++j) {
        CHECK(shared.to<MomentQuery>()[1].columns[j].second.value() ==
              alone.to<MomentQuery>()[1].columns[j].second.value());
      }
    }
  }
}

TEST_CASE("moments have the same bits however the rows are split") {
  const Sample data(3000, 40, 2);
  const Request request = sample_request(data.columns);
  for (const InstructionSet kernels : available_instruction_sets()) {
    const Moments whole = answer({data.dense(0, 3000)}, request, 1, kernels).to<MomentQuery>()[1];
    const Moments split = answer({data.dense(701, 2299), data.dense(0, 701)}, request, 2, kernels)
                              .to<MomentQuery>()[1];
    for (int j = 0; j < data.columns; ++j) {
      CHECK(split.columns[j].first.value() == whole.columns[j].first.value());
      CHECK(split.columns[j].second.value() == whole.columns[j].second.value());
    }
  }
}
