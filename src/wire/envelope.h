// What wraps every message: version, kind, round number and the identity of the holder's data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "protocol/query.h"

namespace fspg::wire {

constexpr std::size_t kDigestBytes = 16;
constexpr std::size_t kEnvelopeBytes = 10 + 2 * kDigestBytes;

// The coordinator sends the odd kinds, and the holder answers with the next or with a refusal.
enum class Kind : std::uint8_t {
  kHello = 1,
  kDescription,
  kAgreement,
  kColumns,
  kRequest,
  kReply,
  kRefusal,
  kForgotten,  // the holder does not have the agreement that the request cites
  kBasis,      // from version 3: asks for the sums behind `poly()` or `scale()`, and gets a reply
};

struct Envelope {
  Kind kind = Kind::kHello;
  int round = 0;
  Bytes data = Bytes(kDigestBytes);       // fingerprint of the holder's rows
  Bytes agreement = Bytes(kDigestBytes);  // digest of the agreement in force
  Bytes body;
  int version = kNewestVersion;  // a holder answers in the version in which it was asked
};

Bytes encode(const Envelope& envelope);
Envelope decode_envelope(const Bytes& bytes);

// The body of kColumns and of kRefusal.
Bytes encode(const Texts& texts);
Texts decode_texts(const Bytes& bytes);

}  // namespace fspg::wire
