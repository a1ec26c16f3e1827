// The coordinator's side of remote clients.
#pragma once

#include <Rcpp/Light>
#include <memory>

#include "protocol/federation.h"

namespace fspg {

// `source` is what engine_source() makes of remote clients.
std::unique_ptr<Federation> open_remote(const Rcpp::List& source);

}  // namespace fspg
