// R's clients, as the core sees them.
#pragma once

#include <Rcpp/Light>
#include <memory>
#include <vector>

#include "client/site.h"
#include "parallel/workers.h"
#include "protocol/federation.h"

// `source` is from engine_source(), and must outlive the result, as must the other arguments.
// Fills `sites` if the rows are in this process.
std::unique_ptr<fspg::Federation> open_federation(const Rcpp::List& source, fspg::Workers& workers,
                                                  std::vector<fspg::Site>& sites);
