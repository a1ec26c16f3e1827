// Lists the clients' own intercepts, once the slopes are fitted.
#pragma once

#include <deque>

#include "fit/path/path.h"
#include "protocol/federation.h"

namespace fspg {

// Sets the intercept of every path's fits to the median of the clients'. Returns how far each
// client's lies above that in the fits to all the rows, by client, lambda and tau, in the user's
// units. It is NaN for a client without weight.
Vector find_effects(Federation& federation, std::deque<Path>& paths, const Vector& origin,
                    std::size_t lambdas);

}  // namespace fspg
