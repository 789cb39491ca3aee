// How much a copy would take, from the indexes of its inputs alone.
#pragma once

#include "alg/common/progress.h"
#include "alg/copy/request.h"
#include "alg/options/values.h"

namespace tilewright::copy {

/// Bytes are those of the inputs, before any filter or change of compression.
struct Estimate {
    std::uint64_t tiles = 0;  ///< A tile that several inputs have counts once.
    std::uint64_t bytes = 0;
    std::uint64_t distinct_bytes = 0;  ///< With what a PMTiles input stores once counted once.
    bool is_rewritten = false;         ///< Whether the output will differ from that.
};

/// It throws what a copy would throw at its start. Only those checks may read a few tiles, and a
/// plain extract of one input needs none.
Estimate estimate(std::span<TileReader* const> readers, const Request& request,
                  const OptionValues& values, const Progress& progress);

}  // namespace tilewright::copy
