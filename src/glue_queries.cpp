// Lets R put batches of queries to a federation. A query is a list with the fields of its struct in
// src/protocol, whose defaults apply to those left out. Columns count from 1 here.
//
//   Kind         Also takes             Answer
//   moments                             rows, weight, sums, squares
//   gradients    cross, directions,     loss, smoothed, gradient (intercept first), products
//                replicate
//   products     directions             a matrix
//   covariances                         a vector
//   influences                          a matrix with a row for each client, or one for all
//   client_scores                       scores and totals, each with a row for each client
//   counts                              weight, squares, below and length, likewise by client
//
// `directions` is an upper triangular matrix, with a column for the constant and each column.
#include <algorithm>
#include <memory>
#include <string>
#include <vector>

#include "fit/refits.h"
#include "glue_answers.h"
#include "glue_federation.h"

namespace {

using fspg::Vector;

// The sites' memory belongs to `source`.
struct Link {
  Link(const Rcpp::List& from, int threads)
      : workers(threads), source(from), federation(open_federation(source, workers, sites)) {}

  fspg::Workers workers;
  Rcpp::List source;
  std::vector<fspg::Site> sites;
  std::unique_ptr<fspg::Federation> federation;

  // Whether the rows have weights for the draws up to this one. A design lists only so many.
  bool has_draws(const std::optional<fspg::Replicate>& replicate, int last) const {
    if (!replicate || replicate->unit != fspg::Replicate::kDesign) return true;
    return !sites.empty() && last < sites.front().resampling.draws;
  }
};

template <typename Type>
Type field(const Rcpp::List& list, const char* name, Type otherwise = {}) {
  if (!list.containsElementNamed(name) || Rf_isNull(list[name]) != 0) return otherwise;
  return Rcpp::as<Type>(list[name]);
}

// A federation in this process trusts its queries, so a slip in R must stop here.
void require(bool holds, const char* name) {
  if (!holds) Rcpp::stop("a query has an invalid `%s`", name);
}

Vector numbers(const Rcpp::List& list, const char* name, std::size_t length) {
  auto values = field<Vector>(list, name, Vector(length));
  require(values.size() == length, name);
  return values;
}

int as_column(int column, int all) {
  require(column >= 1 && column <= all, "column");
  return column - 1;
}

fspg::Evaluation as_evaluation(const Rcpp::List& list, int all) {
  fspg::Evaluation at;
  at.tau = field(list, "tau", at.tau);
  at.mu = field(list, "mu", 1.0);
  at.centre = field(list, "centre", at.centre);
  at.intercept = field(list, "intercept", at.intercept);
  if (const double effects = field(list, "effects", -1.0); effects >= 0) at.effects = effects;
  for (const int column : field<fspg::Indices>(list, "columns")) {
    at.columns.push_back(as_column(column, all));
  }
  at.coefficients = numbers(list, "coefficients", at.columns.size());
  return at;
}

// The enumerator that a field names, given all their names in order.
template <typename Enum>
Enum choice(const Rcpp::List& list, const char* name, const char* otherwise,
            const std::vector<std::string>& names) {
  const auto found =
      std::find(names.begin(), names.end(), field<std::string>(list, name, otherwise));
  require(found != names.end(), name);
  return static_cast<Enum>(found - names.begin());
}

fspg::RowWeighting::Kind as_kind(const Rcpp::List& list, const char* name, const char* otherwise) {
  return choice<fspg::RowWeighting::Kind>(list, name, otherwise,
                                          {"unit", "band", "gaussian", "squared_score", "peak"});
}

// The field is a list of the `unit`, the `seed`, and the `draw` from 1.
std::optional<fspg::Replicate> as_replicate(const Rcpp::List& list) {
  const auto given = field<Rcpp::List>(list, "replicate");
  if (given.size() == 0) return std::nullopt;
  const fspg::Replicate replicate{
      choice<fspg::Replicate::Unit>(given, "unit", "row",
                                    {"row", "count", "cluster", "client", "design"}),
      field<int>(given, "seed"), field(given, "draw", 1) - 1};
  require(replicate.seed >= 0 && replicate.draw >= 0, "replicate");
  return replicate;
}

fspg::RowWeighting as_weighting(const Rcpp::List& list, int all) {
  const fspg::Evaluation at = as_evaluation(list, all);
  const auto spread = field<Vector>(list, "spread");
  require(spread.empty() || spread.size() == at.columns.size() + 1, "spread");
  return {at,
          as_kind(list, "weighting", "band"),
          field<bool>(list, "squared_weights"),
          at.effects ? as_kind(list, "centring", "unit") : fspg::RowWeighting::kUnit,
          spread,
          field<bool>(list, "by_cluster")};
}

std::vector<fspg::Direction> as_directions(const Rcpp::List& list, std::size_t columns) {
  const auto matrix = field<Vector>(list, "directions");
  const std::size_t side = columns + 1;
  require(matrix.empty() || (matrix.size() == side * side && matrix[0] == 1), "directions");
  std::vector<fspg::Direction> directions;
  for (std::size_t j = 1; j < side && !matrix.empty(); ++j) {
    directions.push_back({Vector(&matrix[j * side], &matrix[j * side] + j + 1)});
  }
  return directions;
}

void read(const Rcpp::List& list, int all, fspg::MomentQuery& query) {
  query.centre = numbers(list, "centre", all);
}

void read(const Rcpp::List& list, int all, fspg::GradientQuery& query) {
  query = {as_evaluation(list, all)};
  if (field<bool>(list, "cross")) query.cross = {0, as_directions(list, query.columns.size())};
  query.replicate = as_replicate(list);
}

void read(const Rcpp::List& list, int all, fspg::ProductQuery& query) {
  query = {as_weighting(list, all)};
  query.directions = as_directions(list, query.columns.size());
}

void read(const Rcpp::List& list, int all, fspg::CovarianceQuery& query) {
  query.column = as_column(field<int>(list, "column"), all);
  query.within = field<bool>(list, "within");
}

void read(const Rcpp::List& list, int all, fspg::InfluenceQuery& query) {
  query = {as_weighting(list, all)};
  query.direction = numbers(list, "direction", query.columns.size() + 1);
  query.by_client = field<bool>(list, "by_client");
}

void read(const Rcpp::List& list, int all, fspg::ClientScoreQuery& query) {
  query = {as_weighting(list, all)};
}

void read(const Rcpp::List& list, int all, fspg::CountQuery& query) {
  query = {as_evaluation(list, all)};
  query.upper = numbers(list, "upper", query.columns.size() + 1);
  query.thresholds = field<Vector>(list, "thresholds");
  query.by_client = field<bool>(list, "by_client");
  query.reserved = field<bool>(list, "reserved");
  query.non_negative = field<bool>(list, "non_negative");
  query.lengths = field<bool>(list, "lengths");
}

template <typename... Kinds>
struct Offered {
  template <typename Visit>
  static void for_each(const Visit& visit) {
    (visit(fspg::KindTag<Kinds>()), ...);
  }
};
using OfferedKinds =
    Offered<fspg::MomentQuery, fspg::GradientQuery, fspg::ProductQuery, fspg::CovarianceQuery,
            fspg::InfluenceQuery, fspg::ClientScoreQuery, fspg::CountQuery>;

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP engine_open(const Rcpp::List& source, int threads) {
  return Rcpp::XPtr<Link>(std::make_unique<Link>(source, threads).release());
}

// Ends the link's threads now, and not when R collects it.
// [[Rcpp::export(rng = false)]]
void engine_close(SEXP engine) { Rcpp::XPtr<Link>(engine).release(); }

// One round. `queries` has a list for each kind that is wanted, and so has the result.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_ask(SEXP engine, const std::vector<double>& origin, const Rcpp::List& queries) {
  const Link& link = *Rcpp::XPtr<Link>(engine);
  fspg::Federation& federation = *link.federation;
  require(static_cast<int>(origin.size()) == federation.columns(), "origin");
  fspg::Request request;
  request.origin = origin;
  OfferedKinds::for_each([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    for (SEXP query : field<Rcpp::List>(queries, Kind::kName)) {
      read(query, federation.columns(), request.of<Kind>().emplace_back());
    }
  });
  for (const fspg::GradientQuery& query : request.of<fspg::GradientQuery>()) {
    if (query.replicate) require(link.has_draws(query.replicate, query.replicate->draw), "draw");
  }
  fspg::Reply reply;
  federation.exchange(request, reply);
  Rcpp::List result;
  OfferedKinds::for_each([&](auto tag) {
    using Kind = typename decltype(tag)::Type;
    if (!queries.containsElementNamed(Kind::kName)) return;
    Rcpp::List answers(request.of<Kind>().size());
    for (int i = 0; i < answers.size(); ++i) {
      answers[i] = answer_for_r(request.of<Kind>()[i], reply.to<Kind>()[i], federation.clients());
    }
    result.push_back(answers, Kind::kName);
  });
  return result;
}

// Runs the `refits` of a plan, which has the fields of RefitPlan. Each refit is an evaluation with
// a `distance`. The result has the `rounds`, and the `refits` with a column for each draw.
// [[Rcpp::export(rng = false)]]
Rcpp::List engine_refit(SEXP engine, const std::vector<double>& origin, const Rcpp::List& given) {
  Link& link = *Rcpp::XPtr<Link>(engine);
  const int columns = link.federation->columns();
  require(static_cast<int>(origin.size()) == columns, "origin");
  fspg::RefitPlan plan{{},
                       field(given, "intercept", true),
                       field<bool>(given, "client_effects"),
                       field<double>(given, "tol"),
                       std::nullopt,
                       as_replicate(given),
                       field(given, "draws", 1),
                       field(given, "most_at_once", 1)};
  if (const auto rough = field<double>(given, "rough"); rough > 0) plan.rough = rough;
  for (SEXP refit : field<Rcpp::List>(given, "refits")) {
    plan.refits.push_back({as_evaluation(refit, columns), field<double>(refit, "distance")});
  }
  require(plan.most_at_once >= 1, "most_at_once");
  require(plan.replicate ? plan.draws >= 1 : plan.draws == 1, "draws");
  require(link.has_draws(plan.replicate, plan.draws - 1), "draws");
  fspg::Driver driver(*link.federation, link.workers, Rcpp::checkUserInterrupt);
  Rcpp::List refits;
  for (const fspg::Refitted& each : fspg::run_refits(driver, plan, origin)) {
    const int side = static_cast<int>(each.coefficients.size()) / plan.draws;
    refits.push_back(Rcpp::List::create(
        Rcpp::Named("coefficients") =
            Rcpp::NumericMatrix(side, plan.draws, each.coefficients.begin()),
        Rcpp::Named("loss") = each.loss, Rcpp::Named("finished") = each.finished));
  }
  return Rcpp::List::create(Rcpp::Named("refits") = refits,
                            Rcpp::Named("rounds") = driver.rounds());
}
