// The answers to queries, as R takes them. glue_queries.cpp describes them.
#pragma once

#include <Rcpp/Light>

#include "protocol/messages.h"

Rcpp::List answer_for_r(const fspg::MomentQuery& query, const fspg::Moments& answer, int clients);
Rcpp::List answer_for_r(const fspg::GradientQuery& query, const fspg::Sums& answer, int clients);
Rcpp::NumericMatrix answer_for_r(const fspg::ProductQuery& query, const fspg::Vector& answer,
                                 int clients);
Rcpp::NumericVector answer_for_r(const fspg::CovarianceQuery& query, const fspg::Vector& answer,
                                 int clients);
Rcpp::NumericMatrix answer_for_r(const fspg::InfluenceQuery& query, const fspg::ClientSums& answer,
                                 int clients);
Rcpp::List answer_for_r(const fspg::ClientScoreQuery& query, const fspg::ClientSums& answer,
                        int clients);
Rcpp::List answer_for_r(const fspg::CountQuery& query, const fspg::ClientSums& answer, int clients);
