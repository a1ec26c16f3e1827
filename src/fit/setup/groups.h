// Sorts the columns into groups and, if the model standardises, finds an orthonormal basis of each.
// The penalty then depends on what a group spans, and not on how it was coded.
#pragma once

#include <vector>

#include "model/population.h"
#include "model/settings.h"
#include "protocol/federation.h"

namespace fspg {

// Fills in each population's `groups` and `aliased`. The first population must be all the rows.
void find_groups(Federation& federation, const ModelSpec& model,
                 std::vector<Population>& populations);

}  // namespace fspg
