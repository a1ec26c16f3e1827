// Rows in this process, which keep a Screen for each fit that is closing in on its answer. What is
// kept depends on the requests alone, so no sum depends on the number of threads.
#pragma once

#include <memory>
#include <vector>

#include "client/local_federation.h"

namespace fspg {

// The arguments are those of LocalFederation. Rows are screened only if they are dense, and far
// more than their columns.
std::unique_ptr<Federation> local_clients(const std::vector<Site>& sites, int clients,
                                          Workers& workers,
                                          InstructionSet set = chosen_instruction_set());

}  // namespace fspg
