#include "wire/envelope.h"

#include <limits>

namespace fspg::wire {
namespace {

constexpr std::uint64_t kMagic = 0x47505346;  // "FSPG"

}  // namespace

Bytes encode(const Envelope& envelope) {
  Writer out;
  out.whole(kMagic, 4);
  out.whole(envelope.version, 1);
  out.whole(static_cast<std::uint8_t>(envelope.kind), 1);
  out.index(envelope.round);
  out.raw(envelope.data);
  out.raw(envelope.agreement);
  out.raw(envelope.body);
  return out.bytes();
}

Envelope decode_envelope(const Bytes& bytes) {
  Reader in(bytes);
  require(in.whole(4, "the message") == kMagic, "the message", "is not of the fspg protocol");
  const std::uint64_t version = in.whole(1, "the version");
  if (version < kOldestVersion || version > kNewestVersion) {
    throw Malformed("the message is of protocol version " + std::to_string(version) +
                    ", and its reader speaks up to version " + std::to_string(kNewestVersion));
  }
  Envelope envelope;
  envelope.version = static_cast<int>(version);
  const Kind last = version < 3 ? Kind::kForgotten : Kind::kBasis;
  envelope.kind = static_cast<Kind>(in.byte(1, static_cast<int>(last), "the kind of message"));
  envelope.round = in.index(0, std::numeric_limits<int>::max(), "the round");
  envelope.data = in.raw(kDigestBytes, "the fingerprint");
  envelope.agreement = in.raw(kDigestBytes, "the agreement's digest");
  envelope.body = in.raw(in.left(), "the body");
  return envelope;
}

Bytes encode(const Texts& texts) {
  Writer out;
  out.texts(texts);
  return out.bytes();
}

Texts decode_texts(const Bytes& bytes) {
  Reader in(bytes);
  Texts texts = in.texts("a text");
  in.finish();
  return texts;
}

}  // namespace fspg::wire
