// R's lists of rows, as the core sees them.
#pragma once

#include <Rcpp/Light>

#include "client/site.h"

// A view of `site`, which must outlive it. Checks types and lengths, but not values.
fspg::Site as_site(const Rcpp::List& site);
