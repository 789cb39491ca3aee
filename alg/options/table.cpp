#include "alg/options/table.h"

#include <algorithm>
#include <array>

#include "frmts/port/text.h"

namespace tilewright {
namespace {

using enum OptionKind;
using enum OptionScope;
using enum OptionType;
using Range = OptionSpec::Range;

constexpr Range any_zoom{0, max_zoom};
constexpr Range vector_zoom{0, vector::highest_zoom};
constexpr Range threads{1, 1024};
constexpr double most_units = 1 << 24;
constexpr double most_count = INT32_MAX;

// clang-format off
constexpr auto table = std::to_array<OptionSpec>({
    {Open, Both, "ZOOM_LEVEL", Integer, "The zoom to read. By default, the highest that has tiles", "", any_zoom},
    {Open, Both, "SCHEME", Select, "Whether rows count from the bottom (TMS) or the top (XYZ). AUTO decides from the bounds", "AUTO", {}, choices::schemes, Container::MBTiles},
    {Open, Both, "USE_BOUNDS", Flag, "Take the extent from the bounds. With NO it is that of the tiles, or in raster update mode the whole map", "YES"},
    {Open, Both, "MINX", Number, "Left edge of the extent, in EPSG:3857 metres"},
    {Open, Both, "MINY", Number, "Bottom edge of the extent, in EPSG:3857 metres"},
    {Open, Both, "MAXX", Number, "Right edge of the extent, in EPSG:3857 metres"},
    {Open, Both, "MAXY", Number, "Top edge of the extent, in EPSG:3857 metres"},
    {Open, Both, "NUM_THREADS", Integer, "Threads for decoding. By default GDAL_NUM_THREADS, or else all the cores that CPU affinity and a container's quota allow", "", threads, choices::all_cpus},
    {Open, Raster, "BAND_COUNT", Select, "Grey, grey and alpha, RGB, or RGBA. AUTO is MBTILES_BAND_COUNT, or else 4", "AUTO", {}, choices::band_counts},
    {Open, Raster, "ELEVATION_TYPE", Select, "Read colours as heights. AUTO follows the metadata item 'encoding' or 'elevation_type'", "AUTO", {}, choices::terrains_or_auto},
    {Open, Raster, "TILE_FORMAT", Select, "In update mode, the format of new tiles. By default, the archive's", "", {}, choices::image_formats},
    {Open, Raster, "QUALITY", Integer, "In update mode, the quality of lossy tiles", "75", Range{1, 100}},
    {Open, Raster, "ZLEVEL", Integer, "In update mode, the deflate level of PNG tiles", "", Range{1, 9}},
    {Open, Raster, "DITHER", Flag, "In update mode, dither PNG8 tiles", "NO"},
    {Open, Vector, "CLIP", Flag, "Cut geometry at the edge of its tile", "YES"},
    {Open, Vector, "ZOOM_LEVEL_AUTO", Flag, "Choose the zoom from the size of the spatial filter, for display", "NO"},
    {Open, Vector, "JSON_FIELD", Flag, "Give all attributes as one JSON field", "NO"},
    {Open, Vector, "MERGE_FEATURES", Flag, "Join the pieces that share an id. This holds the layer in memory", "NO"},
    {Open, Vector, "EXACT_COUNT", Flag, "Count features even if that downloads a large remote archive", "NO"},

    {Create, Both, "NAME", Text, "The tileset's name. By default, the file's"},
    {Create, Both, "DESCRIPTION", Text, "What the tileset shows"},
    {Create, Both, "ATTRIBUTION", Text, "Credit to show with the map; may be HTML"},
    {Create, Both, "TYPE", Select, "How a map should use the tileset", "overlay", {}, choices::tileset_types},
    {Create, Both, "VERSION", Text, "The version of the tileset itself"},
    {Create, Both, "BOUNDS", Text, "west,south,east,north in degrees, in place of the data's"},
    {Create, Both, "CENTER", Text, "longitude,latitude,zoom of the first view"},
    {Create, Both, "METADATA", Text, "More metadata: a JSON object, or a file with one"},
    {Create, Both, "MINZOOM", Integer, "The lowest zoom. By default 0 for vectors, and for rasters the zoom at which the image fits a tile", "", any_zoom},
    {Create, Both, "MAXZOOM", Integer, "The highest zoom, at most 22 for vectors. AUTO chooses it from the data. The default is AUTO for rasters, and for vectors 5, or MINZOOM if that is higher", "", any_zoom, choices::automatic},
    {Create, Both, "NUM_THREADS", Integer, "Worker threads. By default GDAL_NUM_THREADS, or else all the cores that CPU affinity and a container's quota allow", "", threads, choices::all_cpus},
    {Create, Both, "MAX_MEMORY", Text, "Working memory, such as 256MB or 4GB, and at least 1MB. A bare number is megabytes below 100000 and bytes from there. By default 1GB, or half of what the machine or a container allows if that is less"},
    {Create, Both, "TEMP_DIR", Text, "Folder for temporary files. By default CPL_TMPDIR, or else the output's"},
    {Create, Both, "SHARD", Text, "i/n: write only part i, from 0, of n. 'tilewright copy' merges the parts"},
    {Create, Vector, "SHARD_PLAN", Integer, "Write no archive, but a plan for this many shards. 'tilewright shard' makes them", "", Range{1, 10000}},
    {Create, Both, "SPEC_VERSION", Select, "The version of the specification to follow; 2.0 is a draft", "1.3", {}, choices::spec_versions, Container::MBTiles},
    {Create, Both, "SCHEMA", Select, "DEDUPLICATED stores equal tiles once, behind a view", "FLAT", {}, choices::schemas, Container::MBTiles},
    {Create, Both, "INTERNAL_COMPRESSION", Select, "Compression of the directories and the metadata", "GZIP", {}, choices::compressions, Container::PMTiles},

    {Create, Raster, "BLOCKSIZE", Integer, "The side of a tile, in pixels", "256", Range{64, 8192}},
    {Create, Raster, "TILE_FORMAT", Select, "PNG_JPEG, for MBTiles only, is JPEG for opaque tiles and PNG for the rest", "PNG", {}, choices::image_formats},
    {Create, Raster, "QUALITY", Integer, "Quality of JPEG, WebP and AVIF tiles", "75", Range{1, 100}},
    {Create, Raster, "LOSSLESS", Flag, "Write WebP or AVIF without loss", "NO"},
    {Create, Raster, "ZLEVEL", Integer, "Deflate level of PNG tiles. Without it, each tile gets the quickest method that suits it", "", Range{1, 9}},
    {Create, Raster, "DITHER", Flag, "Dither PNG8 tiles", "NO"},
    {Create, Raster, "BACKGROUND", Text, "What shows through in JPEG tiles: R,G,B or #RRGGBB", "0,0,0"},
    {Create, Raster, "ZOOM_LEVEL_STRATEGY", Select, "The top zoom when the source lies between two: the nearer, the coarser or the finer", "AUTO", {}, choices::zoom_strategies},
    {Create, Raster, "RESAMPLING", Select, "Kernel for the top zoom. For a palette of colours the default is NEAREST, with thin lines kept", "BILINEAR", {}, choices::kernels},
    {Create, Raster, "OVERVIEWS", Select, "NONE writes only the top zoom", "AUTO", {}, choices::overviews},
    {Create, Raster, "OVERVIEW_RESAMPLING", Select, "Kernel for the lower zooms. With RESAMPLING=NEAREST or MODE the default is that", "AVERAGE", {}, choices::kernels},
    {Create, Raster, "ELEVATION_TYPE", Select, "Encode heights as colours, without loss", "", {}, choices::terrains},
    {Create, Raster, "ELEVATION_PRECISION", Number, "Round heights to this many metres, for smaller tiles. AUTO rounds more at lower zooms", "", Range{0, 1000}, choices::automatic},
    {Create, Raster, "NODATA_HEIGHT", Number, "The height, in metres, that web maps show where there is no data", "0"},
    {Create, Raster, "NODATA_TOLERANCE", Integer, "Clear a collar whose colour is within this many levels of nodata, or of black if there is none", "", Range{0, 254}},
    {Create, Raster, "UTFGRID", Text, "A vector file whose features and attributes become UTFGrids", "", {}, {}, Container::MBTiles},
    {Create, Raster, "WRITE_BOUNDS", Flag, "Write the 'bounds' row. A PMTiles header always has bounds", "YES"},
    {Create, Raster, "WRITE_MINMAXZOOM", Flag, "Write the 'minzoom' and 'maxzoom' rows. A PMTiles header always has zooms", "YES"},

    {Create, Vector, "CONF", Text, "Names, descriptions and zooms for each layer: a JSON object, or a file with one"},
    {Create, Vector, "TILE_FORMAT", Select, "Mapbox Vector Tiles, which every client reads, or MapLibre Tiles", "MVT", {}, choices::vector_formats},
    {Create, Vector, "SIMPLIFICATION", Number, "How far a line may move, in tile units", "0", Range{0, most_units}},
    {Create, Vector, "SIMPLIFICATION_MAX_ZOOM", Number, "The same at the highest zoom. By default, SIMPLIFICATION", "", Range{0, most_units}},
    {Create, Vector, "EXTENT", Integer, "Units along the side of a tile", "4096", Range{1, most_units}},
    {Create, Vector, "BUFFER", Integer, "Units of geometry kept beyond each side. The default grows with EXTENT", "80", Range{0, most_units}},
    {Create, Vector, "TILE_COMPRESSION", Select, "Compression of the tiles. Many clients know only GZIP", "GZIP", {}, choices::compressions},
    {Create, Vector, "COMPRESS", Flag, "NO is the same as TILE_COMPRESSION=NONE", "YES"},
    {Create, Vector, "TEMPORARY_DB", Text, "A path whose folder is used as TEMP_DIR"},
    {Create, Vector, "MAX_SIZE", Integer, "Most bytes in a stored tile; 0 for no limit", "500000", Range{0, most_count}},
    {Create, Vector, "MAX_FEATURES", Integer, "Most features in a tile; 0 for no limit", "200000", Range{0, most_count}},
    {Create, Vector, "THINNING", Select, "How tiles are brought within the limits. AUTO keeps the truest picture. The others drop features in dense places (with UNIFORM, in the whole zoom alike), small features, or nothing (an error)", "AUTO", {}, choices::thinnings},

    {Layer, Vector, "NAME", Text, "The layer's name in the tiles. Source layers with the same name are joined"},
    {Layer, Vector, "DESCRIPTION", Text, "What the layer shows"},
    {Layer, Vector, "MINZOOM", Integer, "The layer's lowest zoom. By default, the tileset's", "", vector_zoom},
    {Layer, Vector, "MAXZOOM", Integer, "The layer's highest zoom. By default, the tileset's", "", vector_zoom},
    {Layer, Vector, "ID_FIELD", Text, "A field of whole numbers to use as feature ids, in place of FIDs"},
    {Layer, Vector, "PRIORITY_FIELD", Text, "A numeric field; thinning keeps its highest values longest"},
    {Layer, Vector, "THINNING", Select, "By default, the tileset's. With NONE, the other layers make room for this one", "", {}, choices::thinnings},
    {Layer, Vector, "MINZOOM_FIELD", Text, "A field with the lowest zoom of each feature"},
    {Layer, Vector, "MAXZOOM_FIELD", Text, "A field with the highest zoom of each feature"},
    {Layer, Vector, "FIELD_MINZOOM", Text, "Attributes that are left out below a zoom, such as name:8,height:12"},
    {Layer, Vector, "DROP_RATE", Number, "Each zoom below BASE_ZOOM keeps 1/rate of the points of the next. By default 1, or 2.5 if BASE_ZOOM is given", "", Range{1, 1000}},
    {Layer, Vector, "BASE_ZOOM", Integer, "The lowest zoom at which DROP_RATE keeps every point. By default, the layer's highest", "", vector_zoom},
    {Layer, Vector, "CLUSTER_DISTANCE", Number, "Join points within this many screen pixels, of 512 to a tile. Each cluster gets point_count", "0", Range{0, 512}},
    {Layer, Vector, "CLUSTER_MAXZOOM", Integer, "The highest zoom that has clusters. By default, the layer's highest", "", vector_zoom},
    {Layer, Vector, "ACCUMULATE", Text, "What clusters, merged lines and merged polygons get for a field: sum, mean, min or max, such as people:sum,age:mean"},
    {Layer, Vector, "MERGE_LINES", Flag, "Join lines whose ends touch and whose attributes are equal", "NO"},
});
// clang-format on

}  // namespace

bool changes_no_tile(std::string_view name) {
    constexpr std::array<std::string_view, 19> names{
        "NAME",         "DESCRIPTION",      "ATTRIBUTION",
        "TYPE",         "VERSION",          "BOUNDS",
        "CENTER",       "METADATA",         "NUM_THREADS",
        "MAX_MEMORY",   "TEMP_DIR",         "TEMPORARY_DB",
        "SPEC_VERSION", "SCHEMA",           "INTERNAL_COMPRESSION",
        "WRITE_BOUNDS", "WRITE_MINMAXZOOM", "TILE_COMPRESSION",
        "COMPRESS"};
    return std::find(names.begin(), names.end(), name) != names.end();
}

bool is_copy_option(std::string_view name) {
    return changes_no_tile(name) || name == "TILE_FORMAT";
}

bool is_built_in_option(const OptionSpec& option) {
    constexpr auto names = std::to_array<std::string_view>({"BAND_COUNT",
                                                            "BLOCKSIZE",
                                                            "BOUNDS",
                                                            "BUFFER",
                                                            "CENTER",
                                                            "CLIP",
                                                            "COMPRESS",
                                                            "DITHER",
                                                            "EXTENT",
                                                            "JSON_FIELD",
                                                            "MAXX",
                                                            "MAXY",
                                                            "MAXZOOM",
                                                            "MAX_FEATURES",
                                                            "MAX_SIZE",
                                                            "MINX",
                                                            "MINY",
                                                            "MINZOOM",
                                                            "NUM_THREADS",
                                                            "OVERVIEWS",
                                                            "OVERVIEW_RESAMPLING",
                                                            "QUALITY",
                                                            "RESAMPLING",
                                                            "SIMPLIFICATION",
                                                            "SIMPLIFICATION_MAX_ZOOM",
                                                            "TILE_FORMAT",
                                                            "TYPE",
                                                            "USE_BOUNDS",
                                                            "WRITE_BOUNDS",
                                                            "WRITE_MINMAXZOOM",
                                                            "ZLEVEL",
                                                            "ZOOM_LEVEL",
                                                            "ZOOM_LEVEL_AUTO",
                                                            "ZOOM_LEVEL_STRATEGY"});
    return std::ranges::count(names, option.name) > 0;
}

std::span<const Synonym> synonyms() {
    // GDAL's check of the options knows only the first synonym of each choice.
    static constexpr auto list = std::to_array<Synonym>({{"JPG", "JPEG"},
                                                         {"image/jpeg", "JPEG"},
                                                         {"image/png", "PNG"},
                                                         {"image/webp", "WEBP"},
                                                         {"PNG_JPG", "PNG_JPEG"},
                                                         {"PBF", "MVT"},
                                                         {"NEAR", "NEAREST"},
                                                         {"NEAREST_NEIGHBOUR", "NEAREST"},
                                                         {"NEAREST_NEIGHBOR", "NEAREST"},
                                                         {"AVG", "AVERAGE"},
                                                         {"mapbox", "terrain-rgb"},
                                                         {"GZ", "GZIP"},
                                                         {"BR", "BROTLI"},
                                                         {"NO", "NONE"}});
    return list;
}

std::span<const OptionSpec> option_table() {
    return table;
}

std::vector<const OptionSpec*> rows_named(OptionKind kind, std::string_view name) {
    std::vector<const OptionSpec*> rows;
    for (const OptionSpec& option : table) {
        if (option.kind == kind && equal_ignoring_case(option.name, name)) rows.push_back(&option);
    }
    return rows;
}

}  // namespace tilewright
