// Both ends of a round: R carries the bytes between them, and reads none of the numbers.
#include "glue_remote.h"

#include <algorithm>

#include "client/local_federation.h"
#include "glue_site.h"
#include "wire/remote_federation.h"

namespace fspg {
namespace {

wire::BatchLimits as_limits(const Rcpp::List& list) {
  return {Rcpp::as<int>(list["max_batch"]), Rcpp::as<std::size_t>(list["max_bytes"])};
}

class TransportInR final : public wire::Transport {
 public:
  explicit TransportInR(const Rcpp::List& source)
      : carry_(source["carry"]), blame_(source["blame"]) {}

  void ask(const wire::Bytes& request, bool is_first) override {
    replies_ = carry_(request, is_first);
  }
  wire::Bytes reply(int client) override { return Rcpp::as<wire::Bytes>(replies_[client]); }
  void blame(int client, const std::string& fault) override { blame_(client + 1, fault); }

 private:
  Rcpp::Function carry_;
  Rcpp::Function blame_;
  Rcpp::List replies_;
};

Request read_request(const wire::Bytes& body, const Rcpp::List& bounds, int version) {
  const wire::BatchLimits limits = as_limits(bounds);
  const int columns = bounds["columns"];
  Request request = wire::decode_request(body, {columns, bounds["folds"], limits.queries, version});
  wire::require(wire::split(request, columns, limits).size() == 1, "the batch",
                "needs more bytes than the holder's limit");
  return request;
}

// What a holder's policy needs to know of a request before it is answered: the number of queries of
// each kind, their cost against a budget, and the narrowest smoothing among them.
Rcpp::List charge_of(const Request& request) {
  Rcpp::List result;
  Charge total;
  for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    result.push_back(request.of<Kind>().size(), Kind::kName);
    for (const Kind& query : request.of<Kind>()) {
      const Charge charge = query.charge();
      total = {total.cost + charge.cost, std::min(total.mu, charge.mu), total.draws + charge.draws};
    }
  });
  result.push_back(total.draws, "draws");
  result.push_back(total.cost, "cost");
  result.push_back(total.mu, "least_mu");
  return result;
}

// The blocks of a site, which outlast requests. Threads do not, so that the process may fork.
class HeldSite {
 public:
  explicit HeldSite(const Site& site)
      : sites_{site},
        blocks_(std::make_shared<const std::vector<Block>>(
            make_blocks(sites_, kernels_for<RowKernels>(set_)))) {}

  Reply answer(const Request& request, int threads) const {
    // Starting and ending threads costs more than a small request takes.
    constexpr double kLeastThreadedWork = 1e7;
    const Site& site = sites_.front();
    const double work = 1.0 * site.rows * site.columns * request.size();
    Workers workers(work < kLeastThreadedWork ? 1 : threads);
    Reply reply;
    LocalFederation(blocks_, site.columns, 1, workers, set_).exchange(request, reply);
    return reply;
  }

 private:
  InstructionSet set_ = chosen_instruction_set();
  std::vector<Site> sites_;
  LocalFederation::Blocks blocks_;
};

}  // namespace

std::unique_ptr<Federation> open_remote(const Rcpp::List& source) {
  return std::make_unique<wire::RemoteFederation>(
      std::make_unique<TransportInR>(source), Rcpp::as<Indices>(source["rows"]),
      Rcpp::as<int>(source["columns"]), as_limits(source), Rcpp::as<int>(source["version"]));
}

}  // namespace fspg

// A holder's rows under one agreement, made ready once for all its requests.
// [[Rcpp::export(rng = false)]]
SEXP hold_site(const Rcpp::List& site) {
  // The blocks may point into the vectors of `site`, which the pointer therefore keeps alive.
  return Rcpp::XPtr<fspg::HeldSite>(new fspg::HeldSite(as_site(site)), true, R_NilValue, site);
}

// The reply to a request. `admit` is first called with its charge, and refuses it by an error.
// [[Rcpp::export(rng = false)]]
Rcpp::RawVector wire_answer(const Rcpp::RawVector& body, const Rcpp::List& bounds, SEXP site,
                            int threads, int version, const Rcpp::Function& admit) {
  const fspg::Request request = fspg::read_request({body.begin(), body.end()}, bounds, version);
  admit(fspg::charge_of(request));
  return Rcpp::wrap(
      fspg::wire::encode(Rcpp::XPtr<fspg::HeldSite>(site)->answer(request, threads), version));
}
