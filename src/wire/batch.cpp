#include "wire/batch.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "wire/envelope.h"

namespace fspg::wire {

Bytes encode(const Request& request, int version) {
  Writer out;
  std::vector<bool> used(request.origin.size());
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    if (version >= Kind::kSinceVersion) {
      out.count(request.of<Kind>().size());
    } else if (!request.of<Kind>().empty()) {
      throw std::invalid_argument(std::string("A holder runs a release of fspg that cannot give ") +
                                  Kind::kName + ". Ask its owner to upgrade.");
    }
    for (const Kind& query : request.of<Kind>()) {
      query.write(out, version);
      query.mark_origin(used);
    }
  });
  out.count(static_cast<std::size_t>(std::count(used.begin(), used.end(), true)));
  for (std::size_t column = 0; column < used.size(); ++column) {
    if (!used[column]) continue;
    out.count(column);
    out.number(request.origin[column]);
  }
  return out.bytes();
}

Request decode_request(const Bytes& bytes, const RequestBounds& bounds) {
  Reader in(bytes);
  Request request;
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    if (bounds.version < Kind::kSinceVersion) return;
    const int size = in.count(4, "a list of queries");
    require(size <= bounds.queries - request.size(), "the batch",
            "has more queries than the holder's limit");
    for (int i = 0; i < size; ++i) request.of<Kind>().push_back(Kind::read(in, bounds));
  });
  Indices columns;
  Vector values;
  read_by_column(in, bounds.columns, columns, values, "the origin");
  in.finish();
  request.origin.assign(bounds.columns, 0);
  for (std::size_t k = 0; k < columns.size(); ++k) request.origin[columns[k]] = values[k];
  return request;
}

Bytes encode(const Reply& reply, int version) {
  Writer out;
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    if (version >= Kind::kSinceVersion) Kind::write_answers(out, reply.to<Kind>(), version);
  });
  return out.bytes();
}

Reply decode_reply(const Bytes& bytes, const Request& request, int columns, const Sender& sender) {
  Reader in(bytes);
  Reply reply;
  reply.clear(request, columns);
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    if (sender.version >= Kind::kSinceVersion) Kind::read_answers(in, sender, reply.to<Kind>());
  });
  in.finish();
  return reply;
}

std::size_t fixed_bytes(std::size_t columns) { return kEnvelopeBytes + 64 + 12 * columns; }

std::vector<Request> split(const Request& request, int columns, const BatchLimits& limits) {
  const std::size_t fixed = fixed_bytes(columns);
  std::vector<Request> batches(1);
  std::size_t used = fixed;
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    for (const Kind& query : request.of<Kind>()) {
      const std::size_t bytes = query.most_bytes(columns);
      const int queries = batches.back().size();
      if (queries > 0 && (queries == limits.queries || used + bytes > limits.bytes)) {
        batches.emplace_back();
        used = fixed;
      }
      used += bytes;
      batches.back().of<Kind>().push_back(query);
    }
  });
  for (Request& batch : batches) batch.origin = request.origin;
  return batches;
}

}  // namespace fspg::wire
