// The decoders of the exact protocol, on damaged messages.
#include "fuzz.h"
#include "wire/batch.h"
#include "wire/envelope.h"
#include "wire_samples.h"

namespace fspg::wire {
namespace {

TEST_CASE("envelopes") {
  fuzz_round_trip(encode(Envelope{Kind::kReply, 7, Bytes(16, 1), Bytes(16, 2), {1, 2, 3}}),
                  decode_envelope);
}

TEST_CASE("column names and refusals") {
  fuzz_round_trip(encode(Texts{"income", "", "\xE2\x82\xAC per \xF0\x9F\x8F\xA0"}), decode_texts);
}

TEST_CASE("descriptions") { fuzz_round_trip(encode(sample_description()), decode_description); }

TEST_CASE("descriptions with a schema") {
  Description description = sample_description();
  description.model.schema = sample_schema();
  fuzz_round_trip(encode(description), decode_description);
}

TEST_CASE("agreements") { fuzz_round_trip(encode(sample_agreement()), decode_agreement); }

TEST_CASE("requests, which a holder then answers") {
  const Holder holder(1);
  fuzz(encode(sample_request(), kNewestVersion), [&](const Bytes& bytes) {
    const Request request = decode_request(bytes, {kColumns, kFolds, 20});
    REQUIRE(holder.answer(request).to<GradientQuery>().size() ==
            request.of<GradientQuery>().size());
  });
}

TEST_CASE("replies, which a coordinator then merges") {
  const Request request = sample_request();
  const Reply honest = Holder(1).answer(request);
  fuzz(encode(honest, kNewestVersion), [&](const Bytes& bytes) {
    Reply total = honest;
    total.merge(decode_reply(bytes, request, kColumns, {1, kRows}));
    for (const auto& by_client : total.to<HeldOutQuery>()) REQUIRE(by_client.size() <= 2);
  });
}

}  // namespace
}  // namespace fspg::wire
