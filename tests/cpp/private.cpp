// The private mode: the sampler against its mass function, the sensitivity of the sums on hostile
// values, and the decoders on damaged messages.
#include <cmath>
#include <limits>

#include "fuzz.h"
#include "private/noise.h"
#include "private/sums.h"

namespace fspg::privacy {
namespace {

using Doubles = std::vector<double>;

Random seeded(unsigned seed) {
  return Random([engine = std::mt19937(seed)]() mutable {
    Bytes bytes(256);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(engine());
    return bytes;
  });
}

// Pearson's statistic must be within five standard deviations of its mean.
void check_fit(const Doubles& counts, const Doubles& mass) {
  double draws = 0;
  double total = 0;
  for (const double count : counts) draws += count;
  for (const double each : mass) total += each;
  double statistic = 0;
  for (std::size_t k = 0; k < counts.size(); ++k) {
    const double expected = draws * mass[k] / total;
    statistic += (counts[k] - expected) * (counts[k] - expected) / expected;
  }
  const double freedom = static_cast<double>(counts.size()) - 1;
  CHECK(statistic < freedom + 5 * std::sqrt(2 * freedom));
}

TEST_CASE("the sampler has the discrete Gaussian's mass function") {
  Random random = seeded(1);
  for (const int sigma : {1, 2, 3, 16}) {
    const int end = 4 * sigma;  // The tails beyond are pooled.
    Doubles counts(2 * end + 1);
    Doubles mass(counts.size());
    for (int k = -10 * end; k <= 10 * end; ++k) {
      mass[end + std::clamp(k, -end, end)] += std::exp(-0.5 * k * k / (sigma * sigma));
    }
    for (int i = 0; i < 300'000; ++i) {
      ++counts[end + std::clamp<std::int64_t>(discrete_gaussian(sigma, random), -end, end)];
    }
    check_fit(counts, mass);
  }
}

TEST_CASE("at a large sigma the draws are normal, and their low bits are uniform") {
  Random random = seeded(2);
  for (const std::uint64_t sigma : {std::uint64_t{4'750'973}, kMaxSigma}) {
    Doubles counts(32);
    Doubles low(64);
    for (int i = 0; i < 50'000; ++i) {
      const std::int64_t draw = discrete_gaussian(sigma, random);
      const double z = static_cast<double>(draw) / static_cast<double>(sigma);
      ++counts.at(static_cast<std::size_t>(16 * std::erfc(z / std::sqrt(2))));
      ++low[static_cast<std::uint64_t>(draw) % 64];
    }
    check_fit(counts, Doubles(32, 1));
    check_fit(low, Doubles(64, 1));
  }
  CHECK_THROWS(discrete_gaussian(0, random));
  CHECK_THROWS(discrete_gaussian(kMaxSigma + 1, random));
}

double hostile(std::mt19937& random) {
  using Limits = std::numeric_limits<double>;
  const std::array values = {0.0,   1.0, std::nextafter(1.0, 2), 2.0,      Limits::denorm_min(),
                             1e154, 0.7, Limits::max(),          HUGE_VAL, Limits::quiet_NaN()};
  const double size = random() % 2 == 0 ? values[random() % values.size()] : random() / 0x1p32;
  return random() % 2 == 0 ? size : -size;
}

// Exact, since each square and their sum are whole numbers below 2^53 unless the bound is broken.
template <typename Integers>
double squared_norm(const Integers& integers) {
  double sum = 0;
  for (const auto word : integers) {
    const auto value = static_cast<double>(static_cast<std::int64_t>(word));
    sum += value * value;
  }
  return sum;
}

TEST_CASE("no term becomes integers past the sensitivity, and one within it is kept") {
  std::mt19937 random(3);
  std::vector<std::int64_t> integers;
  for (int trial = 0; trial < 50'000; ++trial) {
    Doubles term(1 + random() % 4);
    for (double& value : term) value = hostile(random);
    to_integers(term, integers);
    REQUIRE(squared_norm(integers) <= 0x1p40);
  }
  to_integers({0.6, -0.8}, integers);
  CHECK(integers == std::vector<std::int64_t>{629'145, -838'860});
  to_integers({1, 0x1p-20}, integers);
  CHECK(integers == std::vector<std::int64_t>{0, 0});
}

Request sample_request() {
  const std::vector<Column> columns = {{0, 1, 2, 0}, {2, -1, 0.5, 0.25}};
  Request request;
  request.nonces = {Bytes(kNonceBytes, 1), Bytes(kNonceBytes, 2)};
  for (const Query::Kind kind : {Query::kNorms, Query::kMoments, Query::kGradient}) {
    request.queries.push_back({kind, 1000, 6, 0.75, 2, 0.5, columns});
  }
  for (const Query::Kind kind : {Query::kProducts, Query::kWhitenedGradient}) {
    request.queries.push_back({kind, 1000, 6, 0.75, 2, 0.5, columns, {3, 2, 1}});
  }
  return request;
}

TEST_CASE("each kind of query adds up the term that is documented") {
  const Doubles row = {5, 99, 0};  // z is (2, 2), and the residual is 1.
  const double weight = 0.5;
  const Words sums = exact_sums(sample_request(), {row.data(), &weight, 1, 3});
  Doubles expected(kNormBins);
  expected[30] = 1;
  expected.insert(expected.end(), 5, 1.0 / 3);
  expected.insert(expected.end(), {std::sqrt(0.5) * 0.5 / 0.75, 0.5 / 4.5, 1 / 4.5});
  // Whitened, x is (3, 4).
  expected.insert(expected.end(), {4.5 / 36, std::sqrt(2.0) * 6 / 36, 8.0 / 36});
  expected.insert(expected.end(), {std::sqrt(0.5) * 0.5 / 0.75, 1.5 / 4.5, 2 / 4.5});
  REQUIRE(sums.size() == expected.size());
  for (std::size_t j = 0; j < sums.size(); ++j) {
    CHECK(std::abs(static_cast<double>(sums[j]) - weight * expected[j] * 0x1p20) < 1);
  }
}

TEST_CASE("damaged private requests are refused, or answered within the sensitivity") {
  std::mt19937 random(4);
  wire::fuzz(encode(sample_request()), [&](const Bytes& bytes) {
    const Request request = decode_request(bytes, 3);
    REQUIRE(encode(request) == bytes);
    const Doubles row = {hostile(random), hostile(random), hostile(random)};
    const double weight = hostile(random);
    for (const Query& query : request.queries) {
      const Words sums = exact_sums({{}, {}, {query}}, {row.data(), &weight, 1, 3});
      REQUIRE(sums.size() == query.length());
      REQUIRE(squared_norm(sums) <= 0x1p40);
    }
  });
}

TEST_CASE("damaged declarations") {
  Declaration declaration;
  declaration.model = {1, 2, 3};
  declaration.bounds = {{"y", 0, 9}};
  declaration.columns = {{"y", 0, 9}, {"\xE2\x82\xAC", -1, 1}};
  declaration.roster = {Bytes(kKeyBytes, 1), Bytes(kKeyBytes, 2)};
  declaration.position = declaration.honest = 2;
  wire::fuzz_round_trip(encode(declaration), decode_declaration);
}

TEST_CASE("damaged replies") {
  wire::fuzz(encode(Words{1, ~std::uint64_t{0}, 3}), [](const Bytes& bytes) {
    Words total(3);
    add_words(total, bytes, false);
    REQUIRE(encode(total) == bytes);
    add_words(total, bytes, true);
    REQUIRE(total == Words(3));
  });
}

}  // namespace
}  // namespace fspg::privacy
