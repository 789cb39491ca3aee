// tilewright copy
#include <cpl_string.h>
#include <gdal.h>

#include "alg/copy/copy.h"
#include "alg/copy/estimate.h"
#include "alg/options/settings.h"
#include "apps/tilewright/commands.h"
#include "apps/tilewright/inputs.h"
#include "apps/tilewright/text_table.h"
#include "frmts/folder/tree.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

OptionValues creation_options(const Arguments& arguments, Container container) {
    CPLStringList list;
    for (const std::string& pair : arguments.all("--co")) {
        const std::string name = CPLString(pair.substr(0, pair.find('='))).Trim().toupper();
        if (pair.find('=') == std::string::npos) {
            throw BadArguments("--co takes NAME=VALUE, not {}", pair);
        }
        // Where images overlap, the one that results has to be encoded.
        if (!is_copy_option(name) && name != "QUALITY") {
            throw BadArguments(
                "{} is not an option of a copy, which never makes new pixels or features", name);
        }
        list.AddString(pair.c_str());
    }
    try {
        OptionValues values(OptionKind::Create, list.List());
        for (const auto& [name, value] : values.given()) {
            if (values.spec(name).only.value_or(container) != container) {
                throw UsageError("{} is not an option of {}", name, container_name(container));
            }
        }
        vector_format(values);
        return values;
    } catch (const UsageError& error) {
        throw BadArguments("{}", error.what());
    }
}

std::optional<copy::Region> region_from(const Arguments& arguments) {
    const std::optional<std::string> box = arguments.one("--bbox");
    const std::optional<Bounds> bounds = box ? parse_bounds(*box) : std::nullopt;
    if (box && !bounds) {
        throw BadArguments("--bbox must be west,south,east,north in degrees, and have an area");
    }
    const std::optional<std::string> file = arguments.one("--region");
    if (!file) return bounds ? std::optional(copy::Region(*bounds)) : std::nullopt;

    GDALAllRegister();
    copy::Region region(is_url(*file) ? "/vsicurl/" + *file : *file);
    if (bounds) region.clip(*bounds);
    return region;
}

/// The names in each of a flag's lists. A comma that is part of a name has a backslash before it.
std::set<std::string, std::less<>> names_from(const Arguments& arguments, const std::string& flag) {
    std::set<std::string, std::less<>> names;
    for (const std::string& list : arguments.all(flag)) {
        std::vector<std::string> parts(1);
        for (const char c : list) {
            if (c != ',') {
                parts.back() += c;
            } else if (parts.back().ends_with('\\')) {
                parts.back().back() = c;
            } else {
                parts.emplace_back();
            }
        }
        std::erase_if(parts, [](const std::string& part) { return trim(part).empty(); });
        if (parts.empty()) throw BadArguments("{} needs at least one name", flag);
        for (const std::string& part : parts) names.insert(to_utf8(trim(part)));
    }
    return names;
}

/// `kind` is "layer" or "field".
copy::NameRule rule_from(const Arguments& arguments, const std::string& kind) {
    copy::NameRule rule{names_from(arguments, "--" + kind),
                        names_from(arguments, "--exclude-" + kind)};
    for (const std::string& name : rule.kept) {
        if (rule.excluded.contains(name)) {
            throw BadArguments("the {} \"{}\" is both kept and excluded", kind, name);
        }
    }
    for (const std::string_view pair : names_from(arguments, "--rename-" + kind)) {
        const std::size_t equals = std::min(pair.find('='), pair.size());
        const std::string_view from = trim(pair.substr(0, equals));
        const std::string_view to = trim(pair.substr(std::min(equals + 1, pair.size())));
        if (from.empty() || to.empty()) {
            throw BadArguments("--rename-{} takes OLD=NEW, not {}", kind, pair);
        }
        if (!rule.renamed.emplace(from, to).second) {
            throw BadArguments("the {} \"{}\" is renamed twice", kind, from);
        }
    }
    return rule;
}

copy::Request request_from(const Arguments& arguments) {
    copy::Request request;
    request.output = arguments.operands().back();
    const std::optional<Container> container =
        request.output.ends_with('/') ? Container::Folder : container_for(request.output);
    if (!container) {
        throw BadArguments(
            "the output's name must end in .mbtiles or .pmtiles, or in / for a folder, and {} does "
            "not",
            request.output);
    }
    request.container = *container;
    request.zooms = {arguments.number("--minzoom", max_zoom, 0),
                     arguments.number("--maxzoom", max_zoom, max_zoom)};
    if (request.zooms.empty()) throw BadArguments("--minzoom is above --maxzoom");
    request.filter = {rule_from(arguments, "layer"), rule_from(arguments, "field")};
    request.region = region_from(arguments);
    return request;
}

/// Whether --scheme can describe the input folders: there are some, and none shows the other order.
/// If not, it is about an output folder.
bool is_about_folders(std::span<const std::string> inputs, Scheme scheme) {
    const QuietErrors quiet;
    const auto shows_other_order = [&](const std::string& input) {
        try {
            return is_tile_folder(input) && scheme_of(*open_tileset(input)) != scheme;
        } catch (const UsageError&) {
            return false;
        }
    };
    return std::ranges::any_of(inputs, is_tile_folder) &&
           std::ranges::none_of(inputs, shows_other_order);
}

std::vector<std::unique_ptr<TileReader>> open_inputs(const Arguments& arguments,
                                                     copy::Request& request) {
    const auto inputs = std::span(arguments.operands()).first(arguments.operands().size() - 1);
    const auto output = platform::stamp_of(request.output);
    for (const std::string& input : inputs) {
        const auto stamp = platform::stamp_of(input);
        if (folder::root_of(input) == folder::root_of(request.output) ||
            (stamp && output && stamp->is_same_file(*output))) {
            throw UsageError("{} is both an input and the output", input);
        }
    }
    const Scheme scheme = arguments.scheme();
    if (scheme == Scheme::Auto || request.container != Container::Folder ||
        is_about_folders(inputs, scheme)) {
        return open_tilesets(inputs, scheme);
    }
    request.scheme = scheme;
    return open_tilesets(inputs, Scheme::Auto);
}

void print_estimate(const copy::Estimate& estimate) {
    fmt::print("{} tiles, {} bytes ({})\n", estimate.tiles, estimate.bytes,
               in_units(estimate.bytes));
    if (estimate.distinct_bytes < estimate.bytes) {
        fmt::print("With equal tiles stored once: {} bytes ({})\n", estimate.distinct_bytes,
                   in_units(estimate.distinct_bytes));
    }
    if (estimate.is_rewritten) {
        fmt::print(
            "That is as the input stores them; the copy filters, converts or recompresses them.\n");
    }
}

int run_copy(const Arguments& arguments, const Progress& progress) {
    if (arguments.operands().size() < 2) {
        throw BadArguments("copy needs at least one input, and an output");
    }
    copy::Request request = request_from(arguments);
    const OptionValues values = creation_options(arguments, request.container);
    const std::vector<std::unique_ptr<TileReader>> owners = open_inputs(arguments, request);
    std::vector<TileReader*> readers(owners.size());
    std::ranges::transform(owners, readers.begin(), [](const auto& one) { return one.get(); });

    if (arguments.has("--dry-run")) {
        const copy::Estimate estimate = copy::estimate(readers, request, values, progress);
        progress(1);
        print_estimate(estimate);
        return 0;
    }
    if (!arguments.has("--overwrite")) {
        if (request.container != Container::Folder && file_exists(request.output)) {
            throw UsageError("{} exists; --overwrite replaces it", request.output);
        }
        if (request.container == Container::Folder && folder::holds_tileset(request.output)) {
            throw UsageError("{} has tiles or a metadata.json; --overwrite replaces them",
                             request.output);
        }
    }
    copy::copy_archives(readers, request, values, progress);
    return 0;
}

constexpr auto copy_flags = std::to_array<Flag>({
    {"--bbox", "W,S,E,N", "Keep the tiles that reach this box, in degrees"},
    {"--region", "FILE", "Keep the tiles that reach the polygons of this vector file"},
    {"--minzoom", "Z", "Leave out lower zooms"},
    {"--maxzoom", "Z", "Leave out higher zooms"},
    {"--layer", "A,B", "Keep only these layers"},
    {"--exclude-layer", "A,B", "Drop these layers"},
    {"--rename-layer", "OLD=NEW", "Rename a layer; layers that get one name are merged"},
    {"--field", "A,B", "Keep only these fields, in every layer"},
    {"--exclude-field", "A,B", "Drop these fields"},
    {"--rename-field", "OLD=NEW", "Rename a field"},
    {"--scheme", "xyz|tms", "Whether a folder's rows count from the top or the bottom"},
    {"--co", "NAME=VALUE",
     "A creation option, such as ATTRIBUTION, TILE_COMPRESSION or TILE_FORMAT"},
    {"--dry-run", "", "Print the number and bytes of the tiles, and fetch and write none"},
    {"--overwrite", "", "Replace OUT if it exists"},
});

}  // namespace

const Command copy_command{
    "copy",
    "IN... OUT",
    "Convert, extract, filter or merge without re-tiling",
    R"(OUT ends in .mbtiles or .pmtiles, or in / for a folder of z/x/y files. Where inputs share a
tile, the later one is on top. Layers and fields go by the names that they have in the inputs.
)",
    copy_flags,
    R"(
  tilewright copy map.mbtiles map.pmtiles
  tilewright copy https://example.org/planet.pmtiles alps.pmtiles --bbox 5,45,11,48 --dry-run
  tilewright copy map.pmtiles small.pmtiles --exclude-layer buildings --field name,kind
  tilewright copy map.pmtiles mlt.pmtiles --co TILE_FORMAT=MLT
  tilewright copy map.pmtiles site/tiles/
  tilewright copy old-tiles map.pmtiles --scheme tms
)",
    run_copy};

}  // namespace tilewright::app
