#include "alg/options/settings.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <charconv>

#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/port/machine.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

constexpr const char* remembered_key = "tilewright_options";
constexpr std::array remembered_names{"EXTENT",         "BUFFER",
                                      "SIMPLIFICATION", "SIMPLIFICATION_MAX_ZOOM",
                                      "MAX_SIZE",       "MAX_FEATURES",
                                      "THINNING",       "TILE_FORMAT",
                                      "QUALITY",        "LOSSLESS",
                                      "ZLEVEL",         "DITHER",
                                      "BACKGROUND",     "OVERVIEW_RESAMPLING",
                                      "RESAMPLING",     "ELEVATION_PRECISION"};

/// The other half is for GDAL's libraries and block cache, and for the source's driver.
std::size_t default_memory() {
    return static_cast<std::size_t>(std::clamp<std::uint64_t>(
        platform::usable_memory().value_or(UINT64_MAX) / 2, limits::mebibyte, Resources().memory));
}

std::size_t parse_memory(const std::string& text) {
    const std::string value = lower_case(trim(text));
    const std::size_t digits = value.find_first_not_of("0123456789.");
    const std::string_view unit =
        digits == std::string::npos ? "" : trim(std::string_view(value).substr(digits));
    const double number = parse_number(value.substr(0, digits)).value_or(0);

    double bytes = 0;
    // A bare number is read as GDAL_CACHEMAX reads one.
    if (unit.empty()) bytes = number < 100000 ? number * limits::mebibyte : number;
    if (unit == "b") bytes = number;
    if (unit == "%") {
        bytes = number / 100 * static_cast<double>(platform::usable_memory().value_or(0));
    }
    for (double scale = 1024; const std::string prefix : {"k", "m", "g", "t"}) {
        if (unit == prefix || unit == prefix + "b" || unit == prefix + "ib") bytes = number * scale;
        scale *= 1024;
    }
    if (bytes < limits::mebibyte || bytes > 1e18) {
        throw UsageError(
            "MAX_MEMORY={} is not valid: it must be a size of at least 1MB, such as 256MB or 4GB",
            text);
    }
    return static_cast<std::size_t>(bytes);
}

Pixel parse_colour(const std::string& text) {
    const std::string value = lower_case(trim(text));
    if (value == "white") return rgba(255, 255, 255);
    if (value == "black") return rgba(0, 0, 0);
    const std::string_view hex = std::string_view(value).substr(value.starts_with('#') ? 1 : 0);
    unsigned code = 0;
    if (hex.size() == 6 &&
        std::from_chars(hex.data(), hex.data() + 6, code, 16).ptr == hex.data() + 6) {
        return rgba(code >> 16, code >> 8 & 0xFF, code & 0xFF);
    }
    const std::vector<double> levels = parse_numbers(value);
    const bool are_bytes = std::all_of(levels.begin(), levels.end(),
                                       [](double level) { return level >= 0 && level <= 255; });
    if (!are_bytes || (levels.size() != 1 && levels.size() != 3)) {
        throw UsageError(
            "BACKGROUND={} is not valid: it must be R,G,B with each from 0 to 255, or #RRGGBB",
            text);
    }
    const auto level = [&](std::size_t i) {
        return static_cast<unsigned>(levels[i % levels.size()]);
    };
    return rgba(level(0), level(1), level(2));
}

std::string temp_folder(const OptionValues& values) {
    const char* option = values.has("TEMP_DIR") ? "TEMP_DIR" : "TEMPORARY_DB";
    if (values.text(option).empty()) return "";
    std::string folder =
        values.has("TEMP_DIR") ? values.text(option) : CPLGetDirname(values.text(option).c_str());
    if (is_native_path(folder) && !is_folder(folder)) {
        throw UsageError("{}={} is not valid: there is no folder {}", option, values.text(option),
                         folder);
    }
    return folder;
}

void check_zoom_order(std::optional<int> min, std::optional<int> max) {
    if (min && max && *min > *max) throw UsageError("MINZOOM={} is above MAXZOOM={}", *min, *max);
}

}  // namespace

std::size_t thread_count(const OptionValues& values) {
    if (!values.has("NUM_THREADS")) return default_thread_count();
    const auto given = values.integer("NUM_THREADS");
    return given ? static_cast<std::size_t>(*given) : platform::usable_cores();
}

Resources resources_for(const std::string& output, const OptionValues& values) {
    Resources resources{
        thread_count(values),
        values.has("MAX_MEMORY") ? parse_memory(values.text("MAX_MEMORY")) : default_memory(),
        scratch_folder(output, temp_folder(values))};
    CPLDebug("Tilewright", "%s",
             fmt::format("NUM_THREADS={} MAX_MEMORY={}MB", resources.threads,
                         resources.memory / limits::mebibyte)
                 .c_str());
    return resources;
}

ArchiveOptions archive_options(Container container, const OptionValues& values) {
    const auto bounds = values.has("BOUNDS") ? parse_bounds(values.text("BOUNDS")) : std::nullopt;
    if (container == Container::PMTiles && bounds && bounds->west > bounds->east) {
        warn(
            "BOUNDS={} crosses the antimeridian, which PMTiles clients refuse; using all "
            "longitudes",
            values.text("BOUNDS"));
    }
    return {container,
            temp_folder(values),
            {values.choice<mbtiles::Schema>("SCHEMA"), values.text("SPEC_VERSION") == "2.0",
             values.flag("WRITE_BOUNDS"), values.flag("WRITE_MINMAXZOOM"), thread_count(values)},
            values.choice<Compression>("INTERNAL_COMPRESSION")};
}

void read_image_options(Container container, const OptionValues& values, ImageOptions& options) {
    if (values.has("TILE_FORMAT")) options.format = values.choice<ImageFormat>("TILE_FORMAT");
    if (values.has("QUALITY")) options.quality = *values.integer("QUALITY");
    if (values.has("ZLEVEL")) options.zlevel = *values.integer("ZLEVEL");
    if (values.has("DITHER")) options.dither = values.flag("DITHER");
    if (options.format == ImageFormat::PngJpeg && !allows_mixed_tiles(container)) {
        throw UsageError(
            "a PMTiles archive has one tile format, so TILE_FORMAT=PNG_JPEG is for MBTiles only; "
            "TILE_FORMAT=WEBP is as small as JPEG and keeps transparency");
    }
    if (options.terrain == Terrain::None) return;
    options.lossless = true;
    if (options.format != ImageFormat::Png && options.format != ImageFormat::Webp &&
        options.format != ImageFormat::Avif) {
        throw UsageError("heights need tiles without loss: use TILE_FORMAT=PNG, WEBP or AVIF");
    }
}

raster::Options raster_options(Container container, const OptionValues& values) {
    raster::Options options;
    options.tile_size = *values.integer("BLOCKSIZE");
    options.min_zoom = values.integer("MINZOOM");
    options.max_zoom = values.integer("MAXZOOM");
    check_zoom_order(options.min_zoom, options.max_zoom);
    options.zoom_strategy = values.choice<raster::ZoomStrategy>("ZOOM_LEVEL_STRATEGY");
    options.overviews = values.text("OVERVIEWS") == "AUTO";
    options.kernel = values.choice<raster::Kernel>("RESAMPLING");
    options.kernel_was_chosen = values.has("RESAMPLING");
    options.overview_kernel = keeps_classes(options.kernel) && !values.has("OVERVIEW_RESAMPLING")
                                  ? options.kernel
                                  : values.choice<raster::Kernel>("OVERVIEW_RESAMPLING");
    options.nodata_tolerance = values.integer("NODATA_TOLERANCE");

    ImageOptions& image = options.image;
    image.lossless = values.flag("LOSSLESS");
    image.background = parse_colour(values.text("BACKGROUND"));
    if (values.has("ELEVATION_TYPE")) image.terrain = values.choice<Terrain>("ELEVATION_TYPE");
    if (image.terrain != Terrain::None && values.has("LOSSLESS") && !image.lossless) {
        throw UsageError("heights need tiles without loss: leave out LOSSLESS=NO");
    }
    if (image.terrain != Terrain::None) {
        image.nodata_colour = nodata_colour_for(image.terrain, *values.number("NODATA_HEIGHT"));
    }
    image.precision = {values.number("ELEVATION_PRECISION").value_or(0),
                       values.text("ELEVATION_PRECISION") == "AUTO"};
    read_image_options(container, values, image);
    const bool always_lossy = image.format == ImageFormat::Jpeg ||
                              image.format == ImageFormat::PngJpeg ||
                              image.format == ImageFormat::Png8;
    if (image.lossless && always_lossy) {
        throw UsageError("TILE_FORMAT={} cannot be LOSSLESS; PNG, WEBP and AVIF can",
                         values.text("TILE_FORMAT"));
    }
    return options;
}

std::optional<TileFormat> vector_format(const OptionValues& values) {
    if (!values.has("TILE_FORMAT")) return std::nullopt;
    if (values.spec("TILE_FORMAT").scope != OptionScope::Vector) {
        throw UsageError("TILE_FORMAT={} needs new pixels; here it can only be MVT or MLT",
                         values.text("TILE_FORMAT"));
    }
    return values.choice<TileFormat>("TILE_FORMAT");
}

vector::Options vector_options(const OptionValues& values) {
    vector::Options options;
    options.format = vector_format(values).value_or(options.format);
    options.min_zoom = values.integer("MINZOOM").value_or(0);
    options.max_zoom_was_chosen = values.has("MAXZOOM");
    options.max_zoom = options.max_zoom_was_chosen
                           ? values.integer("MAXZOOM")
                           : std::max(options.max_zoom.value(), options.min_zoom);
    for (const char* name : {"MINZOOM", "MAXZOOM"}) {
        if (values.integer(name) > vector::highest_zoom) {
            throw UsageError("{}={} is not valid: for vector tiles it must be from 0 to {}", name,
                             values.text(name), vector::highest_zoom);
        }
    }
    check_zoom_order(options.min_zoom, options.max_zoom);
    options.extent = *values.integer("EXTENT");
    options.buffer = values.has("BUFFER") ? *values.integer("BUFFER") : 5 * options.extent / 256;
    if (options.buffer > options.extent) {
        warn("BUFFER={} is not valid: it must be from 0 to EXTENT; using {}", options.buffer,
             options.extent);
        options.buffer = options.extent;
    }
    options.simplification = *values.number("SIMPLIFICATION");
    options.simplification_at_max_zoom =
        values.number("SIMPLIFICATION_MAX_ZOOM").value_or(options.simplification);
    options.max_size = static_cast<std::size_t>(*values.number("MAX_SIZE"));
    options.max_features = static_cast<std::size_t>(*values.number("MAX_FEATURES"));
    options.thinning = values.choice<vector::Thinning>("THINNING");
    options.shard = shard_for(values);
    if (const std::optional<int> count = values.integer("SHARD_PLAN")) {
        if (options.shard) throw UsageError("SHARD and SHARD_PLAN cannot both be given");
        options.shard = Shard{0, static_cast<std::uint32_t>(*count)};
    }
    options.compression = values.choice<Compression>("TILE_COMPRESSION");
    if (!values.flag("COMPRESS")) {
        if (values.has("TILE_COMPRESSION") && options.compression != Compression::None) {
            throw UsageError("COMPRESS=NO contradicts TILE_COMPRESSION={}",
                             values.text("TILE_COMPRESSION"));
        }
        options.compression = Compression::None;
    }
    return options;
}

void remember_options(const OptionValues& values, Metadata& metadata) {
    Json json;
    for (const char* name : remembered_names) {
        // The format of vector tiles is in the metadata anyway, and a copy can change it.
        const bool is_vector_format = name == std::string_view("TILE_FORMAT") &&
                                      values.spec(name).scope == OptionScope::Vector;
        if (values.has(name) && !is_vector_format) json[name] = values.text(name);
    }
    if (!json.is_null()) metadata.structured.set(remembered_key, to_text(json));
}

OptionValues remembered_options(const Metadata& metadata) {
    CPLStringList list;
    const std::string* text = metadata.structured.find(remembered_key);
    const Json json = text == nullptr ? Json() : parse_json(*text);
    for (const char* name : remembered_names) {
        if (json.contains(name)) list.AddNameValue(name, text_member(json, name).c_str());
    }
    return {OptionKind::Create, list.List()};
}

std::optional<Shard> shard_for(const OptionValues& values) {
    if (!values.has("SHARD")) return std::nullopt;
    constexpr std::int64_t most_shards = 1'000'000;
    const std::string text = values.text("SHARD");
    const std::size_t slash = text.find('/');
    const std::int64_t index = parse_integer(text.substr(0, slash)).value_or(-1);
    const std::int64_t count =
        slash == std::string::npos ? 0 : parse_integer(text.substr(slash + 1)).value_or(0);
    if (index < 0 || index >= count || count > most_shards) {
        throw UsageError(
            "SHARD={} is not valid: it must be i/n, with n from 1 to {} and i from 0 to n - 1",
            text, most_shards);
    }
    return Shard{static_cast<std::uint32_t>(index), static_cast<std::uint32_t>(count)};
}

void apply_metadata_options(const OptionValues& values, Metadata& metadata) {
    if (values.has("METADATA")) metadata.add_json(to_text(values.json_object("METADATA")));
    for (const char* name : {"NAME", "DESCRIPTION", "ATTRIBUTION", "TYPE", "VERSION"}) {
        if (values.has(name)) metadata.text.set(lower_case(name), to_utf8(values.text(name)));
    }
    if (values.has("BOUNDS")) metadata.bounds = parse_bounds(values.text("BOUNDS"));
    if (values.has("CENTER")) metadata.center = parse_center(values.text("CENTER"));
}

}  // namespace tilewright
