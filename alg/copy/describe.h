// The metadata of a copy or a merge.
#pragma once

#include "alg/copy/combiner.h"
#include "alg/copy/name_filter.h"

namespace tilewright::copy {

/// Throws a UsageError unless the inputs can be in one archive, and warns if they do not all reach
/// the same zoom up to `top_zoom`.
void check_compatible(std::span<const Input> inputs, int top_zoom);

/// The first input's, with what the others add: keys that it lacks, credits, layers and bounds.
/// Its layers are those that the filter leaves.
Metadata merged_metadata(std::span<const Input> inputs, const NameFilter& filter,
                         std::size_t threads);

}  // namespace tilewright::copy
