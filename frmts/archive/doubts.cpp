#include "frmts/archive/doubts.h"

#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"
#include "frmts/vectortile/layer_reader.h"

namespace tilewright {
namespace {

/// The index of a larger remote archive is too much to download for a doubt.
constexpr std::uint64_t largest_remote_to_list = 64 * limits::mebibyte;

constexpr std::size_t most_tiles_examined = 32;

/// As a code, a name, WKT or a PROJ string.
bool is_web_mercator(std::string_view value) {
    std::string text = lower_case(value);
    std::erase_if(text, [](char c) { return std::isalnum(static_cast<unsigned char>(c)) == 0; });
    const auto has = [&](std::string_view part) { return text.find(part) != std::string::npos; };
    constexpr std::array names{"3857",           "900913",      "3785",
                               "102100",         "102113",      "pseudomercator",
                               "globalmercator", "webmercator", "sphericalmercator",
                               "googlemaps"};
    return text.empty() || text == "null" || text == "mercator" ||
           std::ranges::any_of(names, has) ||
           (has("projmerc") && (has("b6378137") || has("r6378137")));
}

/// A tile whose features lie only in its buffer has no reason to have children.
bool has_something_inside(TileReader& reader, const Metadata& metadata, TileId tile) {
    const Bytes stored = reader.read(tile);
    if (!is_vector(metadata.format) || stored.empty()) return !stored.empty();
    const TileContent content = unpack_tile(stored, metadata.compression);
    mvt::Geometry geometry;
    LayerReader layer;
    for (const StoredLayer& each : stored_layers(content, metadata.format)) {
        layer.open(each);
        const Box inside = Box{0, 0, 1.0 * layer.extent(), 1.0 * layer.extent()}.grown(-0.5);
        for (std::size_t i = 0; i < layer.size(); ++i) {
            const LayerReader::Feature feature = layer.feature(i);
            layer.read_geometry(feature, geometry);
            Box around;
            for (const mvt::Point point : geometry.points) {
                if (inside.contains({1.0 * point.x, 1.0 * point.y, 1.0 * point.x, 1.0 * point.y})) {
                    return true;
                }
                around.add(point.x, point.y);
            }
            // A shape may also pass right through.
            const Box part = around.intersection(inside);
            if (feature.type != mvt::GeometryType::Point && !part.empty() &&
                std::max(part.width(), part.height()) >= inside.width()) {
                return true;
            }
        }
    }
    return false;
}

/// The tiles of the zoom below `zoom` that have no child.
std::vector<TileSpan> childless_below(TileReader& reader, int zoom) {
    const auto parent = [&](TileIndex index) {
        return first_index(zoom - 1) + (index - first_index(zoom)) / 4;
    };
    std::vector<TileSpan> parents;
    for (const TileSpan span : reader.list(zoom)) {
        extend(parents, {parent(span.first), parent(span.end() - 1) + 1 - parent(span.first)});
    }
    std::vector<TileSpan> childless;
    auto next = parents.begin();
    for (const TileSpan span : reader.list(zoom - 1)) {
        for (TileIndex at = span.first; at < span.end();) {
            while (next != parents.end() && next->end() <= at) ++next;
            const TileIndex end =
                next == parents.end() ? span.end() : std::min(next->first, span.end());
            if (at < end) childless.push_back({at, end - at});
            at = end < span.end() ? next->end() : end;
        }
    }
    return childless;
}

std::optional<TileId> find_uncovered_tile(TileReader& reader, const Metadata& metadata, int zoom) {
    const std::vector<TileSpan> childless = childless_below(reader, zoom);
    const std::size_t step = childless.size() / most_tiles_examined + 1;
    for (std::size_t i = 0; i < childless.size(); i += step) {
        const TileSpan span = childless[i];
        for (const std::uint64_t offset : {span.count / 2, std::uint64_t{0}, span.count - 1}) {
            const TileId tile = tile_at(span.first + offset);
            if (has_something_inside(reader, metadata, tile)) return tile;
        }
    }
    return std::nullopt;
}

void warn_of_unfinished_zoom(TileReader& reader, const Survey& survey, int top_zoom) {
    const int declared = reader.metadata().zooms.value_or(ZoomRange{0, max_zoom}).max;
    for (const int zoom : survey.zooms) {
        if (zoom <= declared || zoom > top_zoom) continue;
        std::string finding = "may cover only a part of the zoom below";
        if (!is_remote_path(reader.path()) || reader.file_size() <= largest_remote_to_list) {
            const std::optional<TileId> tile = find_uncovered_tile(reader, survey.metadata, zoom);
            if (!tile) continue;
            finding = fmt::format("covers only a part of the zoom below: tile {} has no child",
                                  tile->name());
        }
        warn(
            "{}: zoom {} is above the declared maxzoom of {}, and {}. The job that made it may "
            "have been interrupted; ZOOM_LEVEL={}, or --maxzoom {} for a copy, leaves it out",
            reader.path(), zoom, declared, finding, zoom - 1, zoom - 1);
        return;
    }
}

}  // namespace

bool names_other_grid(std::string_view name, std::string_view value) {
    std::string key = lower_case(trim(name));
    std::erase_if(key, [](char c) { return c == '_' || c == '-' || c == ' '; });
    // This is gdal2tiles' word for a grid, but others use it for a style or a schema.
    if (key == "profile") {
        return std::ranges::count(std::array{"geodetic", "global-geodetic", "raster"},
                                  lower_case(trim(value))) > 0;
    }
    constexpr std::array keys{"crs",   "srs",        "srid",          "epsg",        "proj",
                              "proj4", "projection", "tilematrixset", "tilingscheme"};
    return std::ranges::count(keys, key) > 0 && !is_web_mercator(value);
}

std::string other_grid_in(const Metadata& metadata) {
    for (const Items* items : {&metadata.text, &metadata.structured}) {
        for (const auto& [name, value] : *items) {
            if (names_other_grid(name, value)) return fmt::format("{}={:.80}", name, value);
        }
    }
    return "";
}

void warn_of_doubts(TileReader& reader, const Survey& survey, int top_zoom) {
    if (const std::string item = other_grid_in(reader.metadata()); !item.empty()) {
        warn(
            "{}: its metadata has {}, but tiles are always taken to be in Web Mercator "
            "(EPSG:3857); if these are in that other grid, they will be in the wrong place",
            reader.path(), item);
    }
    try {
        warn_of_unfinished_zoom(reader, survey, top_zoom);
    } catch (const FormatError& error) {
        warn("{}: it could not be found out whether its highest zooms are whole: {}", reader.path(),
             error.what());
    }
}

}  // namespace tilewright
