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

}  // namespace

std::unique_ptr<Federation> open_remote(const Rcpp::List& source) {
  return std::make_unique<wire::RemoteFederation>(
      std::make_unique<TransportInR>(source), Rcpp::as<Indices>(source["rows"]),
      Rcpp::as<int>(source["columns"]), as_limits(source), Rcpp::as<int>(source["version"]));
}

}  // namespace fspg

// What a holder's policy needs to know of a request before it is answered: the number of queries of
// each kind, their cost against a budget, and the narrowest smoothing among them.
// [[Rcpp::export(rng = false)]]
Rcpp::List wire_charge(const Rcpp::RawVector& body, const Rcpp::List& bounds, int version) {
  const fspg::Request request = fspg::read_request({body.begin(), body.end()}, bounds, version);
  Rcpp::List result;
  fspg::Charge total;
  fspg::for_each_kind([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    result.push_back(request.of<Kind>().size(), Kind::kName);
    for (const Kind& query : request.of<Kind>()) {
      const fspg::Charge charge = query.charge();
      total = {total.cost + charge.cost, std::min(total.mu, charge.mu)};
    }
  });
  result.push_back(total.cost, "cost");
  result.push_back(total.mu, "least_mu");
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::RawVector wire_answer(const Rcpp::RawVector& body, const Rcpp::List& bounds,
                            const Rcpp::List& site, int threads, int version) {
  const fspg::Request request = fspg::read_request({body.begin(), body.end()}, bounds, version);
  const std::vector<fspg::Site> sites{as_site(site)};
  // Threads would start and end with this one request, which costs more than a small one takes.
  constexpr double kLeastThreadedWork = 1e7;
  const double work = 1.0 * sites[0].rows * sites[0].columns * request.size();
  fspg::Workers workers(work < kLeastThreadedWork ? 1 : threads);
  fspg::Reply reply;
  fspg::LocalFederation(sites, 1, workers).exchange(request, reply);
  return Rcpp::wrap(fspg::wire::encode(reply, version));
}
