// All the clients of a fit, as the coordinator sees them.
#pragma once

#include <memory>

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

  // The same clients, for one thread to ask while others ask theirs. It is null unless that is
  // quicker than answering their queries together. It must not outlive this object.
  virtual std::unique_ptr<Federation> replica() { return nullptr; }
};

}  // namespace fspg
