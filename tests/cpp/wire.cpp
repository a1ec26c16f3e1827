#include <doctest/doctest.h>

#include <limits>

#include "wire/batch.h"
#include "wire/envelope.h"
#include "wire/remote_federation.h"
#include "wire_samples.h"

namespace fspg::wire {
namespace {

constexpr RequestBounds kBounds{kColumns, kFolds, 20};

// Two holders that are reached by bytes, and that check every message against the limits.
class Loopback : public Transport {
 public:
  explicit Loopback(BatchLimits limits) : limits_(limits) {}

  void ask(const Bytes& request, bool) override { request_ = request; }
  void blame(int, const std::string& fault) override { FAIL(fault); }

  Bytes reply(int client) override {
    const Request request = decode_request(request_, {kColumns, kFolds, limits_.queries});
    Bytes reply = encode(Holder(client).answer(request), kNewestVersion);
    CHECK(kEnvelopeBytes + std::max(request_.size(), reply.size()) <= limits_.bytes);
    return reply;
  }

 private:
  BatchLimits limits_;
  Bytes request_;
};

TEST_CASE("an envelope has the documented bytes") {
  Bytes expected{'F', 'S', 'P', 'G', 3, 5, 2, 1, 0, 0};
  expected.insert(expected.end(), 16, 7);
  expected.insert(expected.end(), 16, 8);
  expected.push_back(9);
  CHECK(encode(Envelope{Kind::kRequest, 258, Bytes(16, 7), Bytes(16, 8), {9}}) == expected);
}

TEST_CASE("text must be UTF-8 in its shortest form, without NUL") {
  for (const std::string& text :
       Texts{std::string(1, '\0'), "\x80", "\xC3", "\xC0\x80", "\xE0\x80\xAF", "\xED\xA0\x80",
             "\xF4\x90\x80\x80", std::string(kMaxText + 1, 'a')}) {
    CHECK_THROWS_AS(decode_texts(encode(Texts{text})), Malformed);
  }
}

TEST_CASE("only the part of the origin that a batch uses is sent") {
  Request request = sample_request();
  CHECK(decode_request(encode(request, kNewestVersion), kBounds).origin == request.origin);
  request.of<GradientQuery>()[1].all_columns = false;
  CHECK(decode_request(encode(request, kNewestVersion), kBounds).origin ==
        Vector{0, 0.2, 0.3, 0.4, 0.5, 0});
}

TEST_CASE("each number and index of a request is checked") {
  const auto decode_after = [](void (*change)(Evaluation&)) {
    Request request = sample_request();
    change(request.of<HeldOutQuery>()[0]);
    request.origin.resize(kColumns + 1);
    request.of<GradientQuery>().clear();
    return decode_request(encode(request, kNewestVersion), kBounds);
  };
  CHECK_NOTHROW(decode_after([](Evaluation& query) { query.mu = query.coefficients[0] = 1e30; }));
  CHECK_THROWS_AS(decode_after([](Evaluation& query) { query.fold = kFolds + 1; }), Malformed);
  CHECK_THROWS_AS(decode_after([](Evaluation& query) { query.fold = kNoFold; }), Malformed);
  CHECK_THROWS_AS(decode_after([](Evaluation& query) { query.tau = 1; }), Malformed);
  CHECK_THROWS_AS(decode_after([](Evaluation& query) { query.mu = -1; }), Malformed);
  CHECK_THROWS_AS(decode_after([](Evaluation& query) { query.columns[0] = kColumns; }), Malformed);
  CHECK_THROWS_AS(decode_after([](Evaluation& query) { query.columns = {2, 2}; }), Malformed);
  CHECK_THROWS_AS(decode_after([](Evaluation& query) {
                    query.intercept = std::numeric_limits<double>::infinity();
                  }),
                  Malformed);
}

TEST_CASE("cross-products cost a query for each column, and are not put to version 1") {
  const Request request = sample_request();
  CHECK(request.of<GradientQuery>()[0].charge().cost == 3);
  CHECK(request.of<GradientQuery>()[1].charge().cost == 1);
  CHECK_THROWS_AS(encode(request, 1), std::invalid_argument);
}

TEST_CASE("a remote round is the local one, however it is split") {
  const Request request = sample_request();
  Reply expected = Holder(0).answer(request);
  expected.merge(Holder(1).answer(request, 2));
  for (const BatchLimits limits : {BatchLimits{100, 100'000}, {1, 100'000}, {4, 2'600}}) {
    Reply reply;
    RemoteFederation(std::make_unique<Loopback>(limits), {kRows, kRows}, kColumns, limits,
                     kNewestVersion)
        .exchange(request, reply);
    REQUIRE(reply.to<HeldOutQuery>().size() == kFolds);
    for (const std::vector<HeldOut>& by_client : reply.to<HeldOutQuery>()) {
      REQUIRE(by_client.size() == 2);
      CHECK(by_client[1].client == 1);
    }
    CHECK(encode(reply, kNewestVersion) == encode(expected, kNewestVersion));
  }
}

}  // namespace
}  // namespace fspg::wire
