// Merging a complete set of shards into the archive that a single run would have written.
#pragma once

#include "alg/common/progress.h"
#include "alg/options/values.h"
#include "alg/output/shard_record.h"

namespace tilewright::copy {

/// Throws a UsageError that names any shard that is missing, repeated or from another job.
void merge_shards(std::span<TileReader* const> readers, const std::string& output,
                  Container container, const OptionValues& values, const Progress& progress);

}  // namespace tilewright::copy
