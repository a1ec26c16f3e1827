#include "private/messages.h"

#include <algorithm>

#include "private/noise.h"

namespace fspg::privacy {
namespace {

using wire::Reader;
using wire::require;
using wire::Writer;

double positive(Reader& in, const char* what) {
  const double value = in.number(what);
  require(value > 0, what, "is not positive");
  return value;
}

double probability(Reader& in, const char* what) {
  const double value = positive(in, what);
  require(value < 1, what, "is not below 1");
  return value;
}

void write_blocks(Writer& out, const std::vector<Bytes>& blocks) {
  out.count(blocks.size());
  for (const Bytes& block : blocks) out.raw(block);
}

std::vector<Bytes> read_blocks(Reader& in, std::size_t size, const char* what) {
  std::vector<Bytes> blocks(in.count(size, what));
  for (Bytes& block : blocks) block = in.raw(size, what);
  return blocks;
}

void write_ranges(Writer& out, const std::vector<Range>& ranges) {
  out.count(ranges.size());
  for (const Range& range : ranges) {
    out.text(range.name);
    out.number(range.lower);
    out.number(range.upper);
  }
}

std::vector<Range> read_ranges(Reader& in) {
  std::vector<Range> ranges(in.count(20, "the list of bounds"));
  for (Range& range : ranges) {
    range.name = in.text("a bound's name");
    range.lower = in.number("a lower bound");
    range.upper = in.number("an upper bound");
    require(range.lower <= range.upper, "a lower bound", "is above its upper bound");
  }
  return ranges;
}

std::size_t triangle_size(std::size_t side) { return side * (side + 1) / 2; }

Query read_query(Reader& in, int columns) {
  Query query;
  query.kind = static_cast<Query::Kind>(in.byte(0, Query::kWhitenedGradient, "the kind of query"));
  query.sigma = in.whole(8, "sigma");
  require(query.sigma >= kMinSigma && query.sigma <= kMaxSigma, "sigma", "is out of range");
  query.clip = positive(in, "the clipping norm");
  query.tau = probability(in, "tau");
  query.mu = positive(in, "mu");
  query.intercept = in.number("the intercept");
  query.columns.resize(in.count(28, "the list of columns"));
  int previous = -1;
  for (Column& column : query.columns) {
    column.index = previous = in.index(previous + 1, columns - 1, "a column");
    column.centre = in.number("a centre");
    column.scale = positive(in, "a scale");
    column.coefficient = in.number("a coefficient");
  }
  const bool has_response = !query.columns.empty() && query.columns[0].index == 0;
  require(has_response || query.kind < Query::kGradient, "a gradient", "lacks the response");
  if (query.kind < Query::kProducts) return query;
  query.whitening.resize(in.count(8, "the whitening matrix"));
  require(query.whitening.size() == triangle_size(query.columns.size()), "the whitening matrix",
          "does not match the columns");
  for (double& entry : query.whitening) entry = in.number("the whitening matrix");
  return query;
}

}  // namespace

std::size_t Query::length() const {
  if (kind == kNorms) return kNormBins;
  if (kind == kProducts) return triangle_size(columns.size());
  return 1 + (kind == kMoments ? 2 : 1) * columns.size();
}

Bytes encode(const Request& request) {
  Writer out;
  out.raw(request.id);
  write_blocks(out, request.nonces);
  out.count(request.queries.size());
  for (const Query& query : request.queries) {
    out.whole(query.kind, 1);
    out.whole(query.sigma, 8);
    for (const double value : {query.clip, query.tau, query.mu, query.intercept}) out.number(value);
    out.count(query.columns.size());
    for (const Column& column : query.columns) {
      out.index(column.index);
      for (const double value : {column.centre, column.scale, column.coefficient}) {
        out.number(value);
      }
    }
    if (query.kind < Query::kProducts) continue;
    out.count(query.whitening.size());
    for (const double entry : query.whitening) out.number(entry);
  }
  return out.bytes();
}

Request decode_request(const Bytes& bytes, int columns) {
  Reader in(bytes);
  Request request;
  request.id = in.raw(kNonceBytes, "the request's identifier");
  request.nonces = read_blocks(in, kNonceBytes, "the list of nonces");
  request.queries.resize(in.index(1, kMaxQueries, "the number of queries"));
  for (Query& query : request.queries) query = read_query(in, columns);
  in.finish();
  return request;
}

Bytes encode(const Declaration& declaration) {
  Writer out;
  out.count(declaration.model.size());
  out.raw(declaration.model);
  write_ranges(out, declaration.bounds);
  write_ranges(out, declaration.columns);
  out.number(declaration.epsilon);
  out.number(declaration.delta);
  out.number(declaration.spent);
  write_blocks(out, declaration.roster);
  out.index(declaration.position);
  out.index(declaration.honest);
  out.raw(declaration.nonce);
  return out.bytes();
}

Declaration decode_declaration(const Bytes& bytes) {
  Reader in(bytes);
  Declaration declaration;
  declaration.model = in.raw(in.count(1, "the model"), "the model");
  declaration.bounds = read_ranges(in);
  declaration.columns = read_ranges(in);
  require(!declaration.columns.empty(), "the response", "has no bounds");
  declaration.epsilon = positive(in, "epsilon");
  declaration.delta = probability(in, "delta");
  declaration.spent = in.non_negative("the budget spent");
  declaration.roster = read_blocks(in, kKeyBytes, "the roster");
  const int holders = static_cast<int>(declaration.roster.size());
  declaration.position = in.index(std::min(holders, 1), holders, "the position on the roster");
  declaration.honest = in.index(1, std::max(holders, 1), "the number of honest holders");
  declaration.nonce = in.raw(kNonceBytes, "the nonce");
  in.finish();
  return declaration;
}

Bytes encode(const Words& words) {
  Writer out;
  for (const std::uint64_t word : words) out.whole(word, 8);
  return out.bytes();
}

void add_words(Words& total, const Bytes& bytes, bool subtract) {
  Reader in(bytes);
  for (std::uint64_t& sum : total) {
    const std::uint64_t word = in.whole(8, "the reply");
    sum = subtract ? sum - word : sum + word;
  }
  in.finish();
}

}  // namespace fspg::privacy
