#include "alg/vector/report.h"

#include <fmt/core.h>

#include "frmts/port/text.h"

namespace tilewright::vector {
namespace {

std::string by_zoom(std::span<const std::uint64_t> counts) {
    std::vector<std::string> parts;
    for (std::size_t zoom = 0; zoom < counts.size(); ++zoom) {
        if (counts[zoom] > 0) parts.push_back(fmt::format("{} at zoom {}", counts[zoom], zoom));
    }
    return join(parts, ", ");
}

}  // namespace

std::string Report::describe(const Options& options) const {
    std::vector<std::string> sentences;
    const auto skipped = [&](std::uint64_t count, std::string_view why) {
        if (count > 0) {
            sentences.push_back(
                fmt::format("{} of {} features skipped: {}.", count, features, why));
        }
    };
    skipped(without_geometry, "null or empty geometry");
    skipped(unplaced,
            "coordinates that are NaN or not on the Earth (is the CRS right? -a_srs sets it)");
    skipped(off_map, "beyond 85.05 degrees of latitude, where Web Mercator ends");
    if (too_small > 0) {
        sentences.push_back(
            fmt::format("{} of {} features{} collapsed to nothing at their highest zoom; raise "
                        "MAXZOOM, or use MAXZOOM=AUTO.",
                        too_small, features, 2 * too_small > features ? ", which is most," : ""));
    }
    if (unusable_ids > 0) {
        sentences.push_back(fmt::format(
            "Features left without an id, as theirs is not a whole number from 0 up: {}.",
            unusable_ids));
    }

    const std::string dropped = by_zoom(losses.dropped_pieces);
    const std::string coarsened = by_zoom(losses.coarsened_tiles);
    if (!dropped.empty()) {
        sentences.push_back(
            fmt::format("Features dropped from tiles that were too big: {}.", dropped));
    }
    if (!coarsened.empty()) {
        sentences.push_back(fmt::format("Tiles simplified further to fit: {}.", coarsened));
    }
    if (!dropped.empty() || !coarsened.empty()) {
        sentences.push_back(fmt::format(
            "The limits are MAX_SIZE={} and MAX_FEATURES={}, and 0 lifts them; THINNING and "
            "PRIORITY_FIELD choose what goes.",
            options.max_size, options.max_features));
    }
    return join(sentences, " ");
}

}  // namespace tilewright::vector
