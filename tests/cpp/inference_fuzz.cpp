// The queries behind intervals and bands, on the wire. tests/testthat/test-fit-link.R checks
// their sums against the definitions.
#include <doctest/doctest.h>

#include <cmath>

#include "fuzz.h"
#include "wire/batch.h"
#include "wire_samples.h"

namespace fspg::wire {
namespace {

constexpr RequestBounds kInferenceBounds{kColumns, kFolds, 20};

Request inference_request() {
  Request request;
  request.origin = {0.1, 0.2, 0.3, 0.4, 0.5, 0.6};
  const Evaluation at{kNoFold, 0.3, 0.8, 0.3, 0, -0.4, {4, 1}, {1.5, -0.7}};
  const RowWeighting gaussian{at, RowWeighting::kGaussian, true};
  request.of<ProductQuery>() = {{gaussian, {{{0.5, 1, 2}}}}, {{at, RowWeighting::kUnit}}};
  RowWeighting centred{at, RowWeighting::kUnit, false, RowWeighting::kGaussian};
  centred.effects = 0.1;
  request.of<ProductQuery>().push_back({centred});
  request.of<CovarianceQuery>() = {{2}, {3, true}};
  request.of<InfluenceQuery>() = {{gaussian, {1, -2, 0.5}, true}, {centred, {1, -2, 0.5}}};
  request.of<ClientScoreQuery>() = {{gaussian}};
  request.of<CountQuery>() = {{at, {2, 1, 0}, {-1, 0.5, 3}, true, false, true, true}};
  Evaluation with_effects = at;
  with_effects.effects = 0.1;
  request.of<GradientQuery>() = {{with_effects, {{0.5, {}, 3}}, {{0.2, {1, -1}}}}};
  request.of<HistogramQuery>() = {{1, 0, 56, true}};
  request.of<EffectQuery>() = {{with_effects}};
  request.of<ContrastQuery>() = {{2}};
  return request;
}

// Adds what version 3 brought: a spread, sums over clusters, and draws.
Request with_local_queries(Request request) {
  InfluenceQuery influence = request.of<InfluenceQuery>()[1];
  influence.spread = {1, 0.2, -0.1};
  influence.by_cluster = true;
  request.of<InfluenceQuery>().push_back(influence);
  GradientQuery drawn = request.of<GradientQuery>()[0];
  drawn.replicate = Replicate{Replicate::kCluster, 7, 3};
  request.of<GradientQuery>().push_back(drawn);
  return request;
}

TEST_CASE("requests for inference, which a holder then answers") {
  const Holder holder(1);
  fuzz(encode(with_local_queries(inference_request()), kNewestVersion), [&](const Bytes& bytes) {
    const Request request = decode_request(bytes, kInferenceBounds);
    REQUIRE(holder.answer(request).to<CountQuery>().size() == request.of<CountQuery>().size());
  });
}

TEST_CASE("replies for inference, which a coordinator then merges") {
  const Request request = with_local_queries(inference_request());
  const Reply honest = Holder(1).answer(request);
  fuzz(encode(honest, kNewestVersion), [&](const Bytes& bytes) {
    Reply total = honest;
    total.merge(decode_reply(bytes, request, kColumns, {1, kRows}));
    REQUIRE(total.to<CountQuery>()[0].sums.size() <= 2);
  });
}

TEST_CASE("inference is charged by what it tells, and version 1 cannot carry it") {
  const Request request = inference_request();
  CHECK(request.of<ProductQuery>()[0].charge().cost == 3);
  CHECK(request.of<ProductQuery>()[0].charge().mu == 0.8);
  CHECK(std::isinf(request.of<ProductQuery>()[1].charge().mu));
  CHECK(request.of<ProductQuery>()[2].charge().mu == 0.8);
  CountQuery counts = request.of<CountQuery>()[0];
  counts.thresholds.resize(300);
  CHECK(counts.charge().cost == 3);
  CHECK(request.of<GradientQuery>()[0].charge().mu == 0.1);
  CHECK(request.of<EffectQuery>()[0].charge().mu == 0.1);
  CHECK_THROWS_WITH(encode(request, 1), doctest::Contains("upgrade"));
}

}  // namespace
}  // namespace fspg::wire
