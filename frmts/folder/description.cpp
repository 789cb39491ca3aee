#include "frmts/folder/description.h"

#include <cpl_minixml.h>
#include <cpl_string.h>

#include "frmts/folder/record.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"

namespace tilewright::folder {
namespace {

/// Empty if there is no such file.
std::string text_of(const std::string& path) {
    if (!file_exists(path)) return "";
    return decode_text_file(as_text(read_file(path, limits::metadata_bytes)));
}

/// What follows the first `start`, up to `end`.
std::string_view text_between(std::string_view text, std::string_view start, std::string_view end) {
    const std::size_t at = text.find(start);
    if (at == std::string_view::npos) return {};
    text.remove_prefix(at + start.size());
    return text.substr(0, text.find(end));
}

class DescriptionReader {
  public:
    explicit DescriptionReader(const std::string& root)
        : root_(root), result_{read_metadata(root), {}} {
        // mb-util exports an archive's metadata as it is, whichever way it numbers the files. So
        // `scheme` proves nothing, but tippecanoe's own command line does.
        const std::string all = result_.metadata.text.get("generator_options");
        const std::size_t end_of_earlier = all.rfind("; ");
        const std::string command =
            all.substr(end_of_earlier == std::string::npos ? 0 : end_of_earlier);
        const bool is_passed_on = result_.metadata.text.find(record_key) != nullptr;
        if (!is_passed_on && (command.find(" -e") != std::string::npos ||
                              command.find("--output-to-directory") != std::string::npos)) {
            result_.clues.push_back({Scheme::Xyz, "tippecanoe's options in metadata.json"});
        }
        read_tile_map("tilemapresource.xml");
        read_stac("stacta.json");
        read_leaflet("leaflet.html");
        read_openlayers("openlayers.html");
        read_mapml("mapml.mapml");
    }

    Description take() { return std::move(result_); }

  private:
    [[noreturn]] void refuse_grid(const char* file, std::string_view grid) const {
        throw UsageError(
            "{}/{} says that the tiles are in {:.80}, and they must be in Web Mercator", root_,
            file, grid);
    }

    void offer(const char* name, std::string_view value) {
        if (!value.empty() && result_.metadata.text.find(name) == nullptr) {
            result_.metadata.add_row(name, value);
        }
    }

    void offer_bounds(std::string_view text) {
        if (result_.metadata.bounds) return;
        result_.metadata.bounds = parse_bounds(text);
        result_.has_tilers_bounds = result_.metadata.bounds.has_value();
    }

    /// The Tile Map Service specification counts rows from the bottom.
    void read_tile_map(const char* file) {
        const QuietErrors quiet;
        const CPLXMLTreeCloser xml(CPLParseXMLString(text_of(root_ + "/" + file).c_str()));
        const CPLXMLNode* map = xml ? CPLGetXMLNode(xml.get(), "=TileMap") : nullptr;
        if (map == nullptr) return;
        const auto value = [&](const char* path) -> std::string {
            return CPLGetXMLValue(map, path, "");
        };
        if (const std::string profile = lower_case(value("TileSets.profile"));
            !profile.empty() && !profile.ends_with("mercator")) {
            refuse_grid(file, fmt::format("the profile \"{}\"", profile));
        }
        result_.clues.push_back({Scheme::Tms, file});
        offer("name", value("Title"));
        offer("description", value("Abstract"));
        offer_bounds(join({value("BoundingBox.minx"), value("BoundingBox.miny"),
                           value("BoundingBox.maxx"), value("BoundingBox.maxy")},
                          ","));
    }

    /// The tile matrix sets of OGC count rows from the top.
    void read_stac(const char* file) {
        Json item;
        try {
            item = parse_json(text_of(root_ + "/" + file));
        } catch (const FormatError&) {
            return;
        }
        const Json& links = member(member(item, "properties"), "tiles:tile_matrix_links");
        if (!links.is_object() || links.empty()) return;
        if (!links.contains("WebMercatorQuad") && !links.contains("GoogleMapsCompatible")) {
            refuse_grid(file, links.begin().key());
        }
        result_.clues.push_back({Scheme::Xyz, file});
        offer_bounds(to_text(member(item, "bbox")));
    }

    void read_leaflet(const char* file) {
        const std::string page = text_of(root_ + "/" + file);
        const std::string_view layer = text_between(page, "tileLayer('./{z}/{x}/{y}.", "\n");
        const std::string_view tms = trim(text_between(layer, "tms:", ","));
        if (tms.empty()) return;
        result_.clues.push_back({tms == "1" || tms == "true" ? Scheme::Tms : Scheme::Xyz, file});
        CPLString credit(std::string(text_between(layer, "attribution: \"", "\", minZoom")));
        offer("attribution", credit.replaceAll("\\\"", "\""));

        std::string corners(text_between(page, "fitBounds(", ")"));
        std::erase_if(corners, [](char c) { return c == '[' || c == ']'; });
        if (const std::vector<double> n = parse_numbers(corners); n.size() == 4) {
            offer_bounds(to_text(Bounds{std::min(n[1], n[3]), n[0], std::max(n[1], n[3]), n[2]}));
        }
    }

    void read_openlayers(const char* file) {
        const std::string page = text_of(root_ + "/" + file);
        // Only a grid that OpenLayers does not have built in needs this function.
        if (page.find("tileUrlFunction") != std::string::npos &&
            page.find("'./{z}/{x}/{y}.") != std::string::npos) {
            const std::string_view code = text_between(page, "EPSG:", "'");
            refuse_grid(file, code.empty() ? "a grid of their own" : fmt::format("EPSG:{}", code));
        }
        add_template(file, text_between(page, "url: './{z}/{x}/", "."));
    }

    void read_mapml(const char* file) {
        const std::string page = text_of(root_ + "/" + file);
        const std::string_view grid = text_between(page, "units=\"", "\"");
        if (!grid.empty() && grid != "OSMTILE") refuse_grid(file, grid);
        add_template(file, text_between(page, "{z}/{x}/", "."));
    }

    void add_template(const char* file, std::string_view row) {
        if (row == "{y}") result_.clues.push_back({Scheme::Xyz, file});
        if (row == "{-y}") result_.clues.push_back({Scheme::Tms, file});
    }

    std::string root_;
    Description result_;
};

}  // namespace

Metadata read_metadata(const std::string& root) {
    std::string path = root + "/" + metadata_file;
    const std::string text = text_of(path);
    Metadata metadata;
    if (!trim(text).empty()) {
        with_context([&] { return path; }, [&] { metadata.add_json(text); });
    }
    return metadata;
}

Description read_description(const std::string& root) {
    return DescriptionReader(root).take();
}

std::string extension_for(const Metadata& metadata) {
    if (metadata.format != TileFormat::Unknown) return std::string(format_name(metadata.format));
    const std::string name = lower_case(metadata.text.get("format"));
    const bool is_word = std::ranges::all_of(
        name, [](char c) { return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9'); });
    return is_word && !name.empty() && name.size() <= 16 ? name : "bin";
}

}  // namespace tilewright::folder
