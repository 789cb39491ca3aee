#include "frmts/folder/row_order.h"

#include "frmts/folder/content_order.h"
#include "frmts/folder/record.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::folder {
namespace {

constexpr const char* remedy =
    "give --scheme xyz if y counts from the top, as for web maps, or --scheme tms if from the "
    "bottom";

/// How many tiles away from a range a tile is; 0 if it is inside.
std::uint32_t distance_from(const TileRange& range, TileId tile) {
    const auto gap = [](std::uint32_t at, std::uint32_t min, std::uint32_t max) {
        return at < min ? min - at : at > max ? at - max : 0;
    };
    return std::max(gap(tile.x, range.min_x, range.max_x), gap(tile.y, range.min_y, range.max_y));
}

/// A scheme has a clue if many of a zoom's tiles are within the bounds only when read that way.
void add_clues_from_bounds(std::span<const TreeFile> files, const Bounds& bounds,
                           std::vector<Clue>& clues) {
    const int zoom = files[0].stored.z;
    const TileRange inside = Box::of(bounds).tiles(zoom);
    for (const auto& [scheme, other] :
         {std::pair(Scheme::Xyz, Scheme::Tms), std::pair(Scheme::Tms, Scheme::Xyz)}) {
        std::size_t clearly = 0;
        bool fits_only_so = true;
        for (const TreeFile& file : files) {
            const bool fits = distance_from(inside, flip(scheme, file.stored)) == 0;
            const std::uint32_t otherwise = distance_from(inside, flip(other, file.stored));
            // A vector tile's buffer can give it features from a row away.
            clearly += fits && otherwise > 1 ? 1 : 0;
            fits_only_so = fits_only_so && fits && otherwise > 0;
        }
        if (fits_only_so || clearly > files.size() / 10) {
            clues.push_back({scheme, fmt::format("the declared bounds, at zoom {}", zoom)});
        }
    }
}

std::vector<Clue> gather_clues(const Tree& tree, const Description& description) {
    const Metadata& metadata = description.metadata;
    std::vector<Clue> clues;
    std::set<int> recorded = recorded_zooms(tree, metadata);
    recorded.erase(0);
    if (!recorded.empty()) {
        const bool is_tms = equal_ignoring_case(metadata.text.get("scheme"), "tms");
        clues.push_back({is_tms ? Scheme::Tms : Scheme::Xyz, metadata_file});
    } else {
        clues = description.clues;
    }
    for (int zoom = max_zoom; zoom > 0 && metadata.bounds; --zoom) {
        if (recorded.contains(zoom) || tree.tiles_at(zoom).empty()) continue;
        add_clues_from_bounds(tree.tiles_at(zoom), *metadata.bounds, clues);
    }
    return clues;
}

}  // namespace

Scheme find_scheme(const Tree& tree, const Description& description, Scheme asked) {
    if (tree.tiles().back().stored.z == 0) return Scheme::Xyz;
    const Metadata& metadata = description.metadata;
    std::vector<Clue> clues = gather_clues(tree, description);
    // Only "tms" is left over from MBTiles.
    if (clues.empty() && equal_ignoring_case(metadata.text.get("scheme"), "xyz")) {
        clues.push_back({Scheme::Xyz, metadata_file});
    }
    const bool is_guess = clues.empty() && asked == Scheme::Auto;
    // The other files may be left from an earlier run, so the tiles always get their say.
    if (const std::optional<Scheme> seen = scheme_from_content(tree, metadata.compression)) {
        clues.push_back({*seen, "the way that its tiles fit together"});
    }
    if (clues.empty()) {
        if (asked != Scheme::Auto) return asked;
        throw UsageError("{}: nothing in it shows for sure which way its rows count; {}",
                         tree.root(), remedy);
    }

    const Scheme chosen = asked == Scheme::Auto ? clues[0].scheme : asked;
    const auto against =
        std::ranges::find_if(clues, [&](const Clue& clue) { return clue.scheme != chosen; });
    if (against != clues.end() && asked == Scheme::Auto) {
        throw UsageError("{}: its rows are {} by {}, but {} by {}. Unless it mixes both, {}",
                         tree.root(), scheme_name(chosen), clues[0].source,
                         scheme_name(against->scheme), against->source, remedy);
    }
    if (against != clues.end()) {
        warn("{}: its rows are read as {}, as was asked, but they are {} by {}", tree.root(),
             scheme_name(chosen), scheme_name(against->scheme), against->source);
    } else if (is_guess) {
        warn(
            "{}: its rows are read as {}, because only that way do its tiles fit together; "
            "--scheme "
            "sets the order",
            tree.root(), scheme_name(chosen));
    }
    return chosen;
}

Bounds widened_to_tiles(const Bounds& bounds, const Tree& tree, Scheme scheme) {
    const Box declared = Box::of(bounds);
    Box box = declared;
    // From the top zoom down, so that a large tile counts only where there are no smaller ones.
    for (int zoom = max_zoom; zoom > 0; --zoom) {
        const TileRange inside = box.tiles(zoom);
        Box outside;
        bool is_far = false;
        for (const TreeFile& file : tree.tiles_at(zoom)) {
            const TileId tile = flip(scheme, file.stored);
            const std::uint32_t distance = distance_from(inside, tile);
            if (distance > 0) outside.add(Box::of(tile));
            is_far = is_far || distance > 1;
        }
        // gdal2tiles writes one more column or row where an image ends on a tile's edge.
        if (is_far) box.add(outside);
    }
    return declared.contains(box) ? bounds : box.bounds();
}

}  // namespace tilewright::folder
