// tilewright copy
#include <cpl_string.h>
#include <gdal.h>

#include "alg/copy/copy.h"
#include "apps/tilewright/commands.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

int zoom_from(const Arguments& arguments, const std::string& option, int fallback) {
    const std::optional<std::string> text = arguments.one(option);
    const std::int64_t zoom = text ? parse_integer(*text).value_or(-1) : fallback;
    if (zoom < 0 || zoom > max_zoom) {
        throw BadArguments("{} must be a whole number from 0 to {}", option, max_zoom);
    }
    return static_cast<int>(zoom);
}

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

/// People also give a box as four words, as ogr2ogr's -spat takes it, or with spaces after commas.
std::vector<std::string> with_box_joined(std::span<const std::string> words) {
    const auto numbers_in = [](std::string_view word) {
        return parse_numbers(word.substr(0, word.size() - (word.ends_with(',') ? 1 : 0))).size();
    };
    std::vector<std::string> joined;
    for (std::size_t i = 0; i < words.size(); ++i) {
        joined.push_back(words[i]);
        if (words[i] != "--bbox") continue;
        std::string box;
        for (std::size_t count = 0;
             count < 4 && i + 1 < words.size() && numbers_in(words[i + 1]) > 0;) {
            count += numbers_in(words[++i]);
            box += (box.empty() || box.ends_with(',') ? "" : ",") + words[i];
        }
        if (!box.empty()) joined.push_back(box);
    }
    return joined;
}

}  // namespace

int run_copy(std::span<const std::string> words, const Progress& progress) {
    constexpr std::array<std::string_view, 1> flags{"--overwrite"};
    constexpr std::array<std::string_view, 5> with_value{"--bbox", "--region", "--minzoom",
                                                         "--maxzoom", "--co"};
    const Arguments arguments(with_box_joined(words), flags, with_value);
    std::vector<std::string> inputs = arguments.operands();
    if (inputs.size() < 2) throw BadArguments("copy needs at least one input, and an output");

    copy::Request request;
    request.output = inputs.back();
    inputs.pop_back();
    const std::optional<Container> container = container_for(request.output);
    if (!container) {
        throw BadArguments("the output's name must end in .mbtiles or .pmtiles, and {} does not",
                           request.output);
    }
    request.container = *container;
    request.zooms = {zoom_from(arguments, "--minzoom", 0),
                     zoom_from(arguments, "--maxzoom", max_zoom)};
    if (request.zooms.min > request.zooms.max) throw BadArguments("--minzoom is above --maxzoom");
    const OptionValues values = creation_options(arguments, *container);
    request.region = region_from(arguments);

    const auto output = platform::stamp_of(request.output);
    std::vector<std::unique_ptr<TileReader>> owners;
    std::vector<TileReader*> readers;
    for (const std::string& input : inputs) {
        const auto stamp = platform::stamp_of(input);
        if (input == request.output || (stamp && output && stamp->is_same_file(*output))) {
            throw UsageError("{} is both an input and the output", input);
        }
        readers.push_back(owners.emplace_back(open_archive(input)).get());
    }
    if (!arguments.has("--overwrite") && file_exists(request.output)) {
        throw UsageError("{} exists; --overwrite replaces it", request.output);
    }
    copy::copy_archives(readers, request, values, progress);
    return 0;
}

}  // namespace tilewright::app
