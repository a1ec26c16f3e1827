#include "glue_answers.h"

#include <string>
#include <vector>

namespace {

using Rcpp::Named;

// The first `side` rows and columns of a symmetric matrix, from an upper triangle of side `sent`.
Rcpp::NumericMatrix symmetric(const fspg::Vector& triangle, int side, int sent) {
  Rcpp::NumericMatrix matrix(side, side);
  const double* row = triangle.data();
  for (int i = 0; i < side; row += sent - i++) {
    for (int j = i; j < side; ++j) matrix(i, j) = matrix(j, i) = row[j - i];
  }
  return matrix;
}

// Some consecutive sums, with a row for each client, or one for all.
Rcpp::NumericMatrix by_client(const fspg::ClientSums& answer, int clients, int first, int count) {
  Rcpp::NumericMatrix matrix(answer.by_client ? clients : 1, count);
  for (const auto& [client, sums] : answer.sums) {
    for (int k = 0; k < count; ++k) matrix(client, k) = sums[first + k];
  }
  return matrix;
}

}  // namespace

Rcpp::List answer_for_r(const fspg::MomentQuery& /*query*/, const fspg::Moments& answer,
                        int /*clients*/) {
  fspg::Vector sums;
  fspg::Vector squares;
  for (const fspg::PowerSums& column : answer.columns) {
    sums.push_back(column.first.value());
    squares.push_back(column.second.value());
  }
  return Rcpp::List::create(Named("rows") = answer.rows, Named("weight") = answer.weight.value(),
                            Named("sums") = sums, Named("squares") = squares);
}

Rcpp::List answer_for_r(const fspg::GradientQuery& query, const fspg::Sums& answer,
                        int /*clients*/) {
  fspg::Vector gradient{-answer.score};
  gradient.insert(gradient.end(), answer.gradient.begin(), answer.gradient.end());
  const int side = query.cross ? static_cast<int>(gradient.size()) : 0;
  // `smoothed` is less a constant, so that outliers cost its differences no digits.
  return Rcpp::List::create(
      Named("loss") = answer.loss, Named("smoothed") = answer.shifted_loss + answer.excess,
      Named("gradient") = gradient, Named("products") = symmetric(answer.cross(), side, side + 1));
}

Rcpp::NumericMatrix answer_for_r(const fspg::ProductQuery& query, const fspg::Vector& answer,
                                 int /*clients*/) {
  const int side = static_cast<int>(query.columns.size()) + 1;
  return symmetric(answer, side, side);
}

Rcpp::NumericVector answer_for_r(const fspg::CovarianceQuery& /*query*/, const fspg::Vector& answer,
                                 int /*clients*/) {
  return Rcpp::wrap(answer);
}

Rcpp::NumericMatrix answer_for_r(const fspg::InfluenceQuery& /*query*/,
                                 const fspg::ClientSums& answer, int clients) {
  Rcpp::NumericMatrix sums = by_client(answer, clients, 0, static_cast<int>(answer.length));
  std::vector<std::string> names{"squared_score",     "square",   "curvature",
                                 "squared_curvature", "clusters", "cluster_squares"};
  names.resize(answer.length);
  Rcpp::colnames(sums) = Rcpp::CharacterVector(names.begin(), names.end());
  return sums;
}

Rcpp::List answer_for_r(const fspg::ClientScoreQuery& query, const fspg::ClientSums& answer,
                        int clients) {
  const int side = static_cast<int>(query.columns.size()) + 1;
  if (query.by_cluster) clients = answer.sums.empty() ? 0 : answer.sums.rbegin()->first + 1;
  return Rcpp::List::create(Named("scores") = by_client(answer, clients, 0, side),
                            Named("totals") = by_client(answer, clients, side, side));
}

Rcpp::List answer_for_r(const fspg::CountQuery& query, const fspg::ClientSums& answer,
                        int clients) {
  using Sum = fspg::CountQuery::Sum;
  const int bins = static_cast<int>(query.thresholds.size());
  const auto single = [&](int sum) {
    return Rcpp::as<fspg::Vector>(by_client(answer, clients, sum, 1));
  };
  Rcpp::NumericMatrix below = by_client(answer, clients, Sum::kBins, bins);
  for (int k = 1; k < bins; ++k) {
    for (int row = 0; row < below.nrow(); ++row) below(row, k) += below(row, k - 1);
  }
  return Rcpp::List::create(
      Named("weight") = single(Sum::kWeight), Named("squares") = single(Sum::kSquaredWeight),
      Named("below") = below,
      Named("length") = by_client(answer, clients, Sum::kBins + bins, query.lengths ? bins : 0));
}
