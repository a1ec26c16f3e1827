// Valid messages, and the rows that answer them, for the tests of the protocol.
#pragma once

#include <random>

#include "client/local_federation.h"
#include "wire/model.h"

namespace fspg::wire {

constexpr int kRows = 37;
constexpr int kColumns = 6;
constexpr int kFolds = 3;

struct Holder {
  explicit Holder(unsigned seed) : x(kRows * kColumns), y(kRows), fold(kRows) {
    std::mt19937 random(seed);
    std::normal_distribution<double> normal;
    for (double& value : x) value = normal(random);
    for (int row = 0; row < kRows; ++row) {
      y[row] = normal(random);
      fold[row] = 1 + row % kFolds;
    }
  }

  Site site(int client = 1) const {
    Site site;
    site.rows = kRows;
    site.columns = kColumns;
    site.values = x.data();
    site.stride = kRows;
    site.response = y.data();
    site.fold = fold.data();
    site.client = client;
    return site;
  }

  Reply answer(const Request& request, int client = 1) const {
    Workers workers(1);
    const std::vector<Site> sites{site(client)};
    Reply reply;
    LocalFederation(sites, client, workers).exchange(request, reply);
    return reply;
  }

  Vector x;
  Vector y;
  Indices fold;
};

inline Request sample_request() {
  Request request;
  request.origin = {0.1, 0.2, 0.3, 0.4, 0.5, 0.6};
  request.of<MomentQuery>() = {{kNoFold, Vector(request.origin.size())}, {2, request.origin}};
  request.of<HistogramQuery>() = {{kNoFold, 0, 56}, {1, std::uint64_t{0xBF} << 56U, 48}};
  for (int fold = 1; fold <= kFolds; ++fold) {
    const GradientQuery query{
        {fold, 0.2 * fold, 0.1, 0.3, 2, -0.4, {4, fold}, {1.5, -0.7}, fold == 2}};
    request.of<GradientQuery>().push_back(query);
    request.of<HeldOutQuery>().push_back({query});
    request.of<HeldOutQuery>().back().all_columns = false;  // it has no gradient
  }
  request.of<GradientQuery>()[0].cross = {0.25, {{{0.5, 1}}, {{0, -1, 2}}}};
  request.of<GradientQuery>()[0].line = {0.2, {0.3, -0.1}};
  return request;
}

inline FormulaDescription sample_model() {
  FormulaDescription model{"y ~ g * log(d) + offset(o)", "y", "digest", true,
                           {"y", "g", "d", "o"},         {},  {}};
  model.variables = {{"g", "g", "factor", "", "contr.sum", 1, {"a", "\xC3\xA9", "c"}, {1, 0, 1}},
                     {"log(d)", "", "duration", "days", "", 1, {}, {}},
                     {"offset(o)", "o", "offset", "", "", 1, {}, {}}};
  model.terms = {{{0}, {1}}, {{1}, {1}}, {{0, 1}, {2, 1}}};
  return model;
}

inline Schema sample_schema() {
  Schema schema(4);
  schema[0].name = "g";
  schema[0].kind = "ordered";
  schema[0].levels = {"a", "c"};
  schema[0].used_levels = {1, 0};
  schema[0].compared = {"a"};
  schema[0].variants = {"A"};
  schema[1].name = "d";
  schema[1].kind = "quantity";
  schema[1].units = "kg/m/m";
  schema[2].name = "t";
  schema[2].kind = "date-time";
  schema[2].zone = "Asia/Tokyo";
  schema[3].name = "o";
  schema[3].codes = {"1", "2"};
  schema[3].labels = {"control", "drug"};
  schema[3].used_codes = {1, 1};
  schema[3].missing = {"999"};
  return schema;
}

inline Description sample_description() { return {sample_model(), kRows, 2, 30, 44, 100, 4096}; }

inline Agreement sample_agreement() {
  return {sample_model(), {FoldPlan::kGiven, kFolds, 0, 0, {1, 3, 2, 2}}};
}

}  // namespace fspg::wire
