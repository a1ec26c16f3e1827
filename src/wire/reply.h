// One client's Reply as bytes. Its request fixes its shape, so few lengths are sent.
#pragma once

#include "protocol/bytes.h"
#include "protocol/messages.h"

namespace fspg::wire {

// What the coordinator already knows of the client that replies.
struct Sender {
  int client = 0;  // as HeldOut numbers it
  int rows = 0;
};

Bytes encode(const Reply& reply);

// What it returns is finite, and has the shape of clear(reply, request, columns).
Reply decode_reply(const Bytes& bytes, const Request& request, int columns, const Sender& sender);

}  // namespace fspg::wire
