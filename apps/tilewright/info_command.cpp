// tilewright info
#include "alg/common/resources.h"
#include "apps/tilewright/commands.h"
#include "apps/tilewright/info_report.h"
#include "apps/tilewright/inputs.h"
#include "apps/tilewright/text_table.h"
#include "frmts/archive/doubts.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

using Table = std::vector<std::vector<std::string>>;

constexpr std::size_t attributes_listed = 15;

void print_item(const char* label, const std::string& text) {
    if (!text.empty()) fmt::print("{:<9}{}\n", label, printable(text));
}

double share_of(const Json& part, double whole) {
    return whole > 0 ? part.get<double>() / whole : 0;
}

void print_format_and_bounds(const Json& report) {
    std::vector<std::string> words{report["format"]};
    if (report.contains("tile_size")) words.push_back(to_text(report["tile_size"]) + " px");
    if (report.contains("terrain")) words.push_back(text_member(report, "terrain") + " terrain");
    const std::string compression = report["compression"];
    if (compression != "none" && compression != "unknown") words.push_back(compression);
    print_item("Format", join(words, ", "));
    words.clear();
    for (const Json& degrees : report["bounds"]) {
        words.push_back(fmt::format("{:.8g}", degrees.get<double>()));
    }
    print_item("Bounds", join(words, ","));
}

void print_zooms(const Json& report) {
    double most = 0;
    for (const Json& zoom : report["zooms"]) most = std::max(most, zoom["bytes"].get<double>());
    Table table{{"Zoom", "Tiles", "Bytes", "Mean", "Largest", ""}};
    std::vector<std::string> samples;
    for (const Json& zoom : report["zooms"]) {
        const std::string about = zoom["sampled_tiles"].is_null() ? "" : "~";
        if (!about.empty()) {
            samples.push_back(fmt::format("{} tiles of zoom {}", with_commas(zoom["sampled_tiles"]),
                                          to_text(zoom["zoom"])));
        }
        table.push_back({to_text(zoom["zoom"]), about + with_commas(zoom["tiles"]),
                         about + in_units(zoom["bytes"]),
                         about + in_units(zoom["bytes"].get<std::uint64_t>() /
                                          zoom["tiles"].get<std::uint64_t>()),
                         about + in_units(zoom["largest"]), bar(share_of(zoom["bytes"], most))});
    }
    print_table(table);
    if (!samples.empty()) {
        fmt::print("~ From a sample of {}. --exact measures all.\n", join(samples, ", "));
    }
    if (report["bytes"] > report["file_bytes"] && samples.empty()) {
        fmt::print("The file is smaller than its tiles, since it stores equal ones once.\n");
    }

    table = {{samples.empty() ? "Largest tiles" : "Largest in the sample", "Bytes", ""}};
    for (const Json& tile : report["largest_tiles"]) {
        table.push_back({tile["tile"], in_units(tile["bytes"])});
    }
    print_table(table);
}

void print_layers(const Json& layers) {
    double total = 0;
    for (const Json& layer : layers) total += layer["bytes"].get<double>();
    const auto percent = [&](const Json& bytes) {
        return fmt::format("{:.1f}%", 100 * share_of(bytes, total));
    };
    Table table{{"Layer", "Features", "Geometry", "Attributes", "Ids", "Bytes", "Share", ""}};
    std::vector<std::pair<std::uint64_t, std::string>> attributes;
    for (const Json& layer : layers) {
        table.push_back({layer["name"], with_commas(layer["features"]),
                         in_units(layer["geometry_bytes"]), in_units(layer["attribute_bytes"]),
                         in_units(layer["id_bytes"]), in_units(layer["bytes"]),
                         percent(layer["bytes"]), bar(share_of(layer["bytes"], total))});
        for (const Json& attribute : layer["attributes"]) {
            attributes.emplace_back(attribute["bytes"], text_member(layer, "name") + ": " +
                                                            text_member(attribute, "name"));
        }
    }
    print_table(table);
    if (attributes.empty()) return;

    std::ranges::stable_sort(attributes, std::greater(), [](const auto& one) { return one.first; });
    table = {{"Attribute", "Bytes", "Share", ""}};
    for (const auto& [bytes, name] : attributes) {
        if (table.size() > attributes_listed) break;
        table.push_back({name, in_units(bytes), percent(bytes), bar(share_of(bytes, total))});
    }
    print_table(table);
    if (attributes.size() > attributes_listed) {
        fmt::print("... and {} smaller ones, which --json lists\n",
                   attributes.size() - attributes_listed);
    }
}

void print_tileset(const Json& report) {
    print_item("File",
               fmt::format("{} ({}, {})", text_member(report, "file"),
                           text_member(report, "container"), in_units(report["file_bytes"])));
    print_item("Name", report["name"]);
    print_format_and_bounds(report);
    if (report["zooms"].empty()) {
        print_item("Tiles", "none");
        return;
    }
    print_item("Zooms", to_text(report["minzoom"]) + " to " + to_text(report["maxzoom"]));
    const bool is_estimate = std::ranges::any_of(
        report["zooms"], [](const Json& zoom) { return !zoom["sampled_tiles"].is_null(); });
    print_item("Tiles", fmt::format("{0}{1}, with {0}{2}", is_estimate ? "~" : "",
                                    with_commas(report["tiles"]), in_units(report["bytes"])));
    print_zooms(report);
    if (member(report, "layers").empty()) return;
    print_layers(report["layers"]);
    fmt::print("\nLayers and attributes are measured before compression, over all zooms.\n");
    if (const Json& sampled = report["layers_sampled_tiles"]; !sampled.is_null()) {
        fmt::print("They are estimated from a sample of {} tiles. --exact decodes all.\n",
                   with_commas(sampled));
    }
}

void print_tile(const Json& report) {
    print_item("File", report["file"]);
    print_item("Tile", report["tile"]);
    print_format_and_bounds(report);
    print_item("Bytes", with_commas(report["bytes"]) +
                            (report["compression"] == "none"
                                 ? ""
                                 : fmt::format(", and {} before compression",
                                               with_commas(report["uncompressed_bytes"]))));
    if (!member(report, "layers").empty()) print_layers(report["layers"]);
}

int run_info(const Arguments& arguments, const Progress& progress) {
    if (arguments.operands().size() != 1) throw BadArguments("info needs one file");
    const std::optional<std::string> name = arguments.one("--tile");
    const TileId tile = name ? parse_tile(*name) : TileId();
    const auto reader =
        std::move(open_tilesets(std::span(arguments.operands()).first(1), arguments.scheme())[0]);
    const Survey found = survey(*reader);
    if (!name) warn_of_doubts(*reader, found, max_zoom);
    const Json report =
        name ? tile_report(*reader, found, tile)
             : tileset_report(*reader, found,
                              inspect::summarise(*reader, found, arguments.has("--exact"),
                                                 default_thread_count(), progress));
    progress(1);
    if (arguments.has("--json")) {
        fmt::print("{}\n", report.dump(2, ' ', /*ensure_ascii=*/true));
    } else {
        (name ? print_tile : print_tileset)(report);
    }
    return 0;
}

constexpr auto info_flags = std::to_array<Flag>({
    {"--tile", "Z/X/Y", "Describe this one tile"},
    {"--json", "", "Print JSON, with every attribute and the metadata"},
    {"--exact", "", "Measure and decode every tile, however long that takes"},
    scheme_flag,
});

}  // namespace

const Command info_command{
    "info",
    "FILE",
    "Show what a tileset holds, and what takes its bytes",
    R"(It lists each zoom, the largest tiles, and the layers and attributes of vector tiles. A large
tileset is sampled, and the report says where.
)",
    info_flags,
    R"(
  tilewright info map.pmtiles
  tilewright info map.pmtiles --tile 6/33/22
  tilewright info https://example.org/map.mbtiles --json
)",
    run_info};

}  // namespace tilewright::app
