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

/// Empty if nothing was lost.
std::string describe_losses(const Losses::Counts& counts, const Options& options) {
    std::vector<std::string> sentences;
    if (const std::string dropped = by_zoom(counts.dropped_pieces); !dropped.empty()) {
        sentences.push_back(
            fmt::format("Features dropped or merged, counted in each tile: {}.", dropped));
    }
    if (const std::string coarsened = by_zoom(counts.coarsened_tiles); !coarsened.empty()) {
        sentences.push_back(fmt::format(
            "Tiles simplified further, or with parts of features left out: {}.", coarsened));
    }
    if (sentences.empty()) return "";
    return fmt::format(
        "{} The limits are MAX_SIZE={} and MAX_FEATURES={}, and 0 lifts them; THINNING and "
        "PRIORITY_FIELD choose what goes.",
        join(sentences, " "), options.max_size, options.max_features);
}

}  // namespace

std::vector<std::string> Report::describe(const Options& options) const {
    const char* const remedy = options.max_zoom ? "raise MAXZOOM, or use MAXZOOM=AUTO"
                                                : "give a higher MAXZOOM than AUTO chose";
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
    skipped(outside_zooms,
            "MINZOOM_FIELD, MAXZOOM_FIELD or BASE_ZOOM leaves them none of the layer's zooms");
    if (too_small > 0) {
        sentences.push_back(fmt::format(
            "{} of {} features{} collapsed to nothing at their highest zoom; {}.", too_small,
            features, 2 * too_small > features ? ", which is most," : "", remedy));
    }
    if (unusable_ids > 0) {
        sentences.push_back(fmt::format(
            "Features left without an id, as theirs is not a whole number from 0 up: {}.",
            unusable_ids));
    }
    if (unusable_zooms > 0) {
        sentences.push_back(
            fmt::format("Values of MINZOOM_FIELD or MAXZOOM_FIELD ignored, as they are not numbers "
                        "from 0 up: {}.",
                        unusable_zooms));
    }
    if (!absent_fields.empty()) {
        sentences.push_back(fmt::format(
            "Attributes that are in no tile, as their FIELD_MINZOOM is above the highest zoom: {}.",
            join({absent_fields.begin(), absent_fields.end()}, ", ")));
    }
    if (!widened_zooms.empty()) {
        sentences.push_back(fmt::format(
            "Clusters are wider than CLUSTER_DISTANCE up to zoom {}, so that they fit the tiles.",
            *widened_zooms.rbegin()));
    }
    if (const std::string thinned = describe_losses(losses.below_top, options); !thinned.empty()) {
        sentences.push_back(thinned);
    }

    std::vector<std::string> warnings;
    if (!sentences.empty()) warnings.push_back(join(sentences, " "));
    if (const std::string lost = describe_losses(losses.at_top, options); !lost.empty()) {
        warnings.push_back(fmt::format(
            "The highest zoom does not hold all of the data, so the archive does not; {}. {}",
            options.max_zoom ? remedy : "no higher zoom would help", lost));
    }
    for (const mlt::TextField& field : losses.text_fields) warnings.push_back(field.describe());
    if (better_zoom) {
        warnings.push_back(fmt::format(
            "The default MAXZOOM={} is too coarse for this data; MAXZOOM=AUTO would take zoom {}.",
            options.max_zoom.value(), *better_zoom));
    }
    return warnings;
}

}  // namespace tilewright::vector
