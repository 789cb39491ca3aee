// tilewright diff
#include "alg/common/resources.h"
#include "alg/inspect/diff.h"
#include "apps/tilewright/commands.h"
#include "apps/tilewright/inputs.h"
#include "apps/tilewright/text_table.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

using inspect::Change;
using inspect::Difference;
using inspect::MetadataChange;
using inspect::TileChange;

constexpr std::array all_changes{Change::Added, Change::Removed, Change::Changed};

const char* word_for(Change change) {
    constexpr std::array words{"added", "removed", "changed"};
    return words[static_cast<std::size_t>(change)];
}

Change kind_of(const MetadataChange& item) {
    return inspect::change_between(item.before.has_value(), item.after.has_value());
}

/// A run may have millions of tiles, so `progress` is asked whether to go on.
template <class Visit>
void for_each_name(TileSpan span, const Progress& progress, const Visit& visit) {
    for (TileIndex index = span.first; index < span.end(); ++index) {
        progress(1);
        visit(tile_at(index).name());
    }
}

void print_tiles_as_json(const char* key, const std::vector<TileChange>& tiles,
                         const Progress& progress) {
    fmt::print(",\n  \"{}\": {{", key);
    for (const Change change : all_changes) {
        fmt::print("{}\n    \"{}\": [", change == all_changes[0] ? "" : ",", word_for(change));
        const char* comma = "";
        for (const TileChange& run : tiles) {
            if (run.change != change) continue;
            for_each_name(run.span, progress, [&](const std::string& name) {
                fmt::print("{}\"{}\"", std::exchange(comma, ", "), name);
            });
        }
        fmt::print("]");
    }
    fmt::print("\n  }}");
}

/// The lists of tiles are printed as they are made, since they can be too long to hold.
void print_difference_as_json(const Difference& difference, const Progress& progress) {
    Json metadata = Json::object();
    for (const Change change : all_changes) metadata[word_for(change)] = Json::object();
    for (const MetadataChange& item : difference.metadata) {
        metadata[word_for(kind_of(item))][item.key] =
            kind_of(item) == Change::Changed ? Json{{"from", *item.before}, {"to", *item.after}}
                                             : Json(item.before ? *item.before : *item.after);
    }
    fmt::print("{{\n  \"same\": {},\n  \"equal_tiles\": {},\n  \"metadata\": {}",
               difference.empty(), difference.equal_tiles,
               metadata.dump(-1, ' ', /*ensure_ascii=*/true));
    print_tiles_as_json("tiles", difference.tiles, progress);
    print_tiles_as_json("grids", difference.grids, progress);
    fmt::print("\n}}\n");
}

/// A long value is cut down to the part round `place`.
std::string excerpt(const std::string& value, std::size_t place) {
    constexpr std::size_t longest = 100;
    const auto start_of_character = [&](std::size_t at) {
        while (at > 0 && at < value.size() && (value[at] & 0xC0) == 0x80) --at;
        return std::min(at, value.size());
    };
    const std::size_t from =
        value.size() <= longest ? 0 : start_of_character(place - std::min(place, longest / 3));
    const std::size_t to = start_of_character(from + longest);
    return (from > 0 ? "..." : "") + printable(value.substr(from, to - from)) +
           (to < value.size() ? "..." : "");
}

void print_difference(const Difference& difference, const Progress& progress) {
    for (const MetadataChange& item : difference.metadata) {
        const std::string before = item.before.value_or("");
        const std::string after = item.after.value_or("");
        const std::size_t place = std::ranges::mismatch(before, after).in1 - before.begin();
        fmt::print("{} metadata {}: {}{}{}\n", word_for(kind_of(item)), printable(item.key),
                   excerpt(before, place), kind_of(item) == Change::Changed ? " -> " : "",
                   excerpt(after, place));
    }
    std::map<Change, std::uint64_t> counts;
    for (const TileChange& run : difference.tiles) counts[run.change] += run.span.count;
    for (const auto& list : {std::pair("tile", &difference.tiles), {"grid", &difference.grids}}) {
        for (const TileChange& run : *list.second) {
            for_each_name(run.span, progress, [&](const std::string& name) {
                fmt::print("{} {} {}\n", word_for(run.change), list.first, name);
            });
        }
    }
    if (difference.empty()) {
        fmt::print("The same content, in {} tiles.\n", with_commas(difference.equal_tiles));
        return;
    }
    fmt::print("Tiles: {} added, {} removed, {} changed, {} the same.\n",
               with_commas(counts[Change::Added]), with_commas(counts[Change::Removed]),
               with_commas(counts[Change::Changed]), with_commas(difference.equal_tiles));
}

int run_diff(const Arguments& arguments, const Progress& progress) {
    const std::vector<std::string>& paths = arguments.operands();
    if (paths.size() != 2) throw BadArguments("diff needs two files");
    const auto readers = open_tilesets(paths, arguments.scheme());
    const Difference difference =
        inspect::compare(*readers[0], *readers[1], default_thread_count(), progress);
    progress(1);
    (arguments.has("--json") ? print_difference_as_json : print_difference)(difference, progress);
    return difference.empty() ? 0 : 1;
}

constexpr auto diff_flags = std::to_array<Flag>({
    {"--json", "", "Print the differences as JSON"},
    scheme_flag,
});

}  // namespace

const Command diff_command{
    "diff",
    "A B",
    "List the tiles and metadata that differ from A to B",
    R"(Container and compression are ignored. The exit code is 0 for the same content, and 1 otherwise.
)",
    diff_flags,
    R"(
  tilewright diff old.pmtiles new.pmtiles
  tilewright diff map.mbtiles site/tiles --json
)",
    run_diff};

}  // namespace tilewright::app
