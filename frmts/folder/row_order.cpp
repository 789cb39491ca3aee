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

/// The bounds settle it if the tiles lie within them one way, and many do not the other way.
std::optional<Scheme> scheme_from_bounds(std::span<const TreeFile> files, const Bounds& bounds) {
    const TileRange inside = Box::of(bounds).tiles(files[0].stored.z);
    const auto count_outside = [&](Scheme scheme, std::uint32_t margin) {
        return static_cast<std::size_t>(std::ranges::count_if(files, [&](const TreeFile& file) {
            const std::uint32_t y = flip(scheme, file.stored).y;
            return y + margin < inside.min_y || y > inside.max_y + margin;
        }));
    };
    for (const auto& [scheme, other] :
         {std::pair(Scheme::Xyz, Scheme::Tms), std::pair(Scheme::Tms, Scheme::Xyz)}) {
        // A vector tile's buffer can give it features from a row away.
        const bool fits = count_outside(scheme, 1) <= files.size() / 100 &&
                          count_outside(scheme, 0) < files.size();
        if (fits && (count_outside(other, 1) > files.size() / 10 ||
                     count_outside(other, 0) == files.size())) {
            return scheme;
        }
    }
    return std::nullopt;
}

std::vector<Clue> gather_clues(const Tree& tree, const Description& description, int top_zoom) {
    const Metadata& metadata = description.metadata;
    if (recorded_zooms(tree, metadata).contains(top_zoom)) {
        const bool is_tms = equal_ignoring_case(metadata.text.get("scheme"), "tms");
        return {{is_tms ? Scheme::Tms : Scheme::Xyz, metadata_file}};
    }
    std::vector<Clue> clues = description.clues;
    if (metadata.bounds) {
        if (const auto scheme = scheme_from_bounds(tree.tiles_at(top_zoom), *metadata.bounds)) {
            clues.push_back({*scheme, "the declared bounds"});
        }
    }
    return clues;
}

}  // namespace

Scheme find_scheme(const Tree& tree, const Description& description, Scheme asked) {
    const int top_zoom = tree.tiles().back().stored.z;
    if (top_zoom == 0) return Scheme::Xyz;

    const std::vector<Clue> clues = gather_clues(tree, description, top_zoom);
    const Scheme chosen = asked == Scheme::Auto && !clues.empty() ? clues[0].scheme : asked;
    const auto against =
        std::ranges::find_if(clues, [&](const Clue& clue) { return clue.scheme != chosen; });
    if (against != clues.end() && asked == Scheme::Auto) {
        throw UsageError("{}: its rows are {} by {}, but {} by {}; {}", tree.root(),
                         scheme_name(chosen), clues[0].source, scheme_name(against->scheme),
                         against->source, remedy);
    }
    if (against != clues.end()) {
        warn("{}: its rows are read as {}, as was asked, but by {} they are {}", tree.root(),
             scheme_name(chosen), against->source, scheme_name(against->scheme));
    }
    if (chosen != Scheme::Auto) return chosen;

    const Metadata& metadata = description.metadata;
    const std::optional<Scheme> seen = scheme_from_content(tree, metadata.compression);
    // Only "tms" is left over from MBTiles.
    const bool says_xyz = equal_ignoring_case(metadata.text.get("scheme"), "xyz");
    if (says_xyz && seen != Scheme::Tms) return Scheme::Xyz;
    if (!seen) {
        throw UsageError("{}: nothing in it shows for sure which way its rows count; {}",
                         tree.root(), remedy);
    }
    warn(
        "{}: its rows are read as {}, because only that way do its tiles fit together; --scheme "
        "sets the order",
        tree.root(), scheme_name(*seen));
    return *seen;
}

}  // namespace tilewright::folder
