// All the clients of a fit, as the coordinator sees them.
#pragma once

#include <functional>

#include "protocol/messages.h"

namespace fspg {

class Federation {
 public:
  virtual ~Federation() = default;

  virtual int columns() const = 0;
  virtual int clients() const = 0;
  // The most columns whose cross-products a gradient query may ask for. It is negative if some
  // client gives none.
  virtual int most_cross_columns() const = 0;

  // One round: puts the request to every client, and overwrites `reply` with the merged answers.
  // May throw, which ends the fit.
  virtual void exchange(const Request& request, Reply& reply) = 0;

  // The same round, for gradient queries that are yet to be written. Each is written by ask(i),
  // answered, and read by tell(i), all on one thread. Returns false, having done nothing, unless
  // that is quicker than answering them together.
  using Step = std::function<void(int)>;
  virtual bool exchange_singly(const Request& /*request*/, Reply& /*reply*/, const Step& /*ask*/,
                               const Step& /*tell*/) {
    return false;
  }
};

}  // namespace fspg
