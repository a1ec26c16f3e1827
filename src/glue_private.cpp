// The private protocol, to and from R. Sums stay 64-bit words, as raw bytes, until the coordinator
// has added up every holder's reply. Columns are numbered from 1 in R, where 1 is the response.
#include <Rcpp/Light>

#include "model/penalty.h"
#include "private/noise.h"
#include "private/sums.h"

namespace {

namespace privacy = fspg::privacy;
using Rcpp::List;
using Rcpp::Named;
using Rcpp::NumericVector;
using Rcpp::RawVector;

privacy::Bytes as_bytes(const RawVector& bytes) { return {bytes.begin(), bytes.end()}; }

std::vector<privacy::Bytes> as_blocks(const List& list) {
  std::vector<privacy::Bytes> blocks;
  for (const RawVector bytes : list) blocks.push_back(as_bytes(bytes));
  return blocks;
}

privacy::Query as_query(const List& list) {
  privacy::Query query;
  const std::string kind = list["kind"];
  if (kind == "moments") query.kind = privacy::Query::kMoments;
  if (kind == "gradient") query.kind = privacy::Query::kGradient;
  if (kind == "products") query.kind = privacy::Query::kProducts;
  query.whitening = Rcpp::as<std::vector<double>>(list["whitening"]);
  if (kind == "gradient" && !query.whitening.empty())
    query.kind = privacy::Query::kWhitenedGradient;
  query.sigma = static_cast<std::uint64_t>(Rcpp::as<double>(list["sigma"]));
  query.clip = list["clip"];
  query.tau = list["tau"];
  query.mu = list["mu"];
  query.intercept = list["intercept"];
  const Rcpp::IntegerVector columns = list["columns"];
  const NumericVector centre = list["centre"];
  const NumericVector scale = list["scale"];
  const NumericVector coefficients = list["coefficients"];
  for (R_xlen_t j = 0; j < columns.size(); ++j) {
    query.columns.push_back({columns[j] - 1, centre.at(j), scale.at(j), coefficients.at(j)});
  }
  return query;
}

// The names must be in UTF-8.
std::vector<privacy::Range> as_ranges(const List& list) {
  const std::vector<std::string> names = list["name"];
  const NumericVector lower = list["lower"];
  const NumericVector upper = list["upper"];
  std::vector<privacy::Range> ranges;
  for (R_xlen_t j = 0; j < lower.size(); ++j)
    ranges.push_back({names.at(j), lower[j], upper.at(j)});
  return ranges;
}

List wrap_ranges(const std::vector<privacy::Range>& ranges) {
  Rcpp::CharacterVector names(ranges.size());
  NumericVector lower(ranges.size());
  NumericVector upper(ranges.size());
  for (R_xlen_t j = 0; j < names.size(); ++j) {
    SET_STRING_ELT(names, j, Rf_mkCharCE(ranges[j].name.c_str(), CE_UTF8));
    lower[j] = ranges[j].lower;
    upper[j] = ranges[j].upper;
  }
  return List::create(Named("name") = names, Named("lower") = lower, Named("upper") = upper);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List private_limits() {
  return List::create(Named("sensitivity") = static_cast<double>(privacy::kSensitivity),
                      Named("min_sigma") = static_cast<double>(privacy::kMinSigma),
                      Named("max_sigma") = static_cast<double>(privacy::kMaxSigma),
                      Named("max_queries") = privacy::kMaxQueries);
}

// [[Rcpp::export(rng = false)]]
Rcpp::RawVector private_write_request(const Rcpp::RawVector& id, const Rcpp::List& nonces,
                                      const Rcpp::List& queries) {
  privacy::Request request{as_bytes(id), as_blocks(nonces), {}};
  for (const List query : queries) request.queries.push_back(as_query(query));
  return Rcpp::wrap(encode(request));
}

// What a holder needs to price a request, and a coordinator to read its reply.
// [[Rcpp::export(rng = false)]]
Rcpp::List private_read_request(const Rcpp::RawVector& body, int columns) {
  const privacy::Request request = privacy::decode_request(as_bytes(body), columns);
  std::vector<double> sigma;
  std::vector<int> length;
  for (const privacy::Query& query : request.queries) {
    sigma.push_back(static_cast<double>(query.sigma));
    length.push_back(static_cast<int>(query.length()));
  }
  return List::create(Named("nonces") = request.nonces, Named("sigma") = sigma,
                      Named("length") = length);
}

// [[Rcpp::export(rng = false)]]
Rcpp::RawVector private_write_declaration(const Rcpp::List& list) {
  return Rcpp::wrap(encode(privacy::Declaration{
      as_bytes(list["model"]), as_ranges(list["bounds"]), as_ranges(list["columns"]),
      list["epsilon"], list["delta"], list["spent"], as_blocks(list["roster"]), list["position"],
      list["honest"], as_bytes(list["nonce"])}));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List private_read_declaration(const Rcpp::RawVector& body) {
  const privacy::Declaration found = privacy::decode_declaration(as_bytes(body));
  return List::create(Named("model") = found.model, Named("bounds") = wrap_ranges(found.bounds),
                      Named("columns") = wrap_ranges(found.columns),
                      Named("epsilon") = found.epsilon, Named("delta") = found.delta,
                      Named("spent") = found.spent, Named("roster") = found.roster,
                      Named("position") = found.position, Named("honest") = found.honest,
                      Named("nonce") = found.nonce);
}

// Each of the data's rows is a column of `values`. The result is not private.
// [[Rcpp::export(rng = false)]]
Rcpp::RawVector private_exact_sums(const Rcpp::RawVector& body, const Rcpp::NumericMatrix& values,
                                   const Rcpp::NumericVector& weights) {
  if (weights.size() != values.ncol()) Rcpp::stop("each row needs a weight");
  const privacy::Rows rows{values.begin(), weights.begin(), static_cast<std::size_t>(values.ncol()),
                           static_cast<std::size_t>(values.nrow())};
  const privacy::Request request = privacy::decode_request(as_bytes(body), values.nrow());
  return Rcpp::wrap(privacy::encode(exact_sums(request, rows)));
}

// A discrete Gaussian word for each sigma. `generator()` returns more random bytes.
// [[Rcpp::export(rng = false)]]
Rcpp::RawVector private_noise(const Rcpp::NumericVector& sigma, const Rcpp::Function& generator) {
  privacy::Random random([&] { return as_bytes(generator()); });
  privacy::Words words;
  for (const double each : sigma) {
    const std::int64_t draw = discrete_gaussian(static_cast<std::uint64_t>(each), random);
    words.push_back(static_cast<std::uint64_t>(draw));
  }
  return Rcpp::wrap(privacy::encode(words));
}

// The sum, modulo 2^64, of the vectors of words in `added`, less those in `subtracted`.
// [[Rcpp::export(rng = false)]]
Rcpp::RawVector private_add(const Rcpp::List& added, const Rcpp::List& subtracted) {
  privacy::Words total(RawVector(added.at(0)).size() / 8);
  for (const RawVector bytes : added) privacy::add_words(total, as_bytes(bytes), false);
  for (const RawVector bytes : subtracted) privacy::add_words(total, as_bytes(bytes), true);
  return Rcpp::wrap(privacy::encode(total));
}

// Words as signed numbers.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector private_numbers(const Rcpp::RawVector& bytes) {
  privacy::Words words(bytes.size() / 8);
  privacy::add_words(words, as_bytes(bytes), false);
  NumericVector numbers(words.size());
  for (R_xlen_t j = 0; j < numbers.size(); ++j) {
    numbers[j] = static_cast<double>(static_cast<std::int64_t>(words[j]));
  }
  return numbers;
}

// The penalty's derivative at each coefficient, each with a lambda of its own.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector penalty_slopes(const Rcpp::NumericVector& coefficients,
                                   const std::string& penalty, const Rcpp::NumericVector& lambda,
                                   double gamma) {
  auto kind = fspg::PenaltyKind::lasso;
  if (penalty == "mcp") kind = fspg::PenaltyKind::mcp;
  if (penalty == "scad") kind = fspg::PenaltyKind::scad;
  NumericVector slopes(coefficients.size());
  for (R_xlen_t j = 0; j < slopes.size(); ++j) {
    slopes[j] = fspg::Penalty(kind, lambda.at(j), gamma, 0).slope(coefficients[j]);
  }
  return slopes;
}
