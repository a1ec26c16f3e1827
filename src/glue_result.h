// A fit, finished or not, as the list that R's constructor takes.
#pragma once

#include <Rcpp/Light>

#include "fit/fit.h"
#include "fit/setup/survey.h"

Rcpp::List as_list(const fspg::Fit& fit);
