#include "protocol/messages.h"

#include <cstddef>

namespace fspg {

int Request::size() const {
  std::size_t size = 0;
  for_each_kind([&](auto tag) { size += of<typename decltype(tag)::Type>().size(); });
  return static_cast<int>(size);
}

void Reply::clear(const Request& request, int columns) {
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    const std::vector<Kind>& queries = request.of<Kind>();
    to<Kind>().resize(queries.size());
    for (std::size_t i = 0; i < queries.size(); ++i) queries[i].clear(to<Kind>()[i], columns);
  });
}

void Reply::merge(const Reply& part) {
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    for (std::size_t i = 0; i < to<Kind>().size(); ++i) {
      Kind::merge(to<Kind>()[i], part.to<Kind>()[i]);
    }
  });
}

}  // namespace fspg
