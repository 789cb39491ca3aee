#include "driver/raster/create_copy.h"

#include <gdal_priv.h>

#include "alg/options/settings.h"
#include "alg/raster/grids.h"
#include "alg/raster/tiler.h"
#include "frmts/archive/doubts.h"
#include "frmts/port/error.h"

namespace tilewright::driver {

bool is_picture(GDALDataset& source) {
    GDALRasterBand& first = *source.GetRasterBand(1);
    const GDALColorInterp meaning = first.GetColorInterpretation();
    const bool is_rgb =
        meaning == GCI_RedBand || (meaning == GCI_Undefined && source.GetRasterCount() >= 3);
    return first.GetRasterDataType() == GDT_Byte && !is_rgb;
}

Metadata inherited_metadata(GDALDataset& source) {
    Metadata metadata;
    // Our datasets have this item, and gdal_translate passes it on with the rest.
    if (source.GetMetadataItem("ZOOM_LEVEL") == nullptr) return metadata;
    for (CSLConstList item = source.GetMetadata(); *item != nullptr; ++item) {
        const std::string_view pair = *item;
        const std::size_t equals = pair.find('=');
        if (equals != std::string_view::npos &&
            !names_other_grid(pair.substr(0, equals), pair.substr(equals + 1))) {
            metadata.add_row(pair.substr(0, equals), pair.substr(equals + 1));
        }
    }
    for (const char* outdated :
         {"ZOOM_LEVEL", "AREA_OR_POINT", "format", "scheme", tile_size_key}) {
        metadata.text.erase(outdated);
    }
    if (is_picture(source)) set_terrain(metadata.text, Terrain::None);
    Metadata inherited;
    inherited.text = metadata.text;
    return inherited;
}

raster::Options tiling_options(const OptionValues& values, Output& output) {
    const Container container = output.container();
    raster::Options options = raster_options(container, values);
    Items& text = output.tileset().metadata.text;
    options.source_terrain = terrain_of(text);
    options.source_nodata_colour = nodata_colour_of(text);
    if (values.text("ELEVATION_TYPE") == "NONE") set_terrain(text, Terrain::None);
    if (!values.has("ELEVATION_TYPE")) {
        options.image.terrain = options.source_terrain;
        read_image_options(container, values, options.image);
    }
    if (options.has_heights()) {
        const bool inherits = !values.has("NODATA_HEIGHT") && options.source_nodata_colour &&
                              options.source_terrain != Terrain::None;
        options.image.nodata_colour = nodata_colour_for(
            options.image.terrain,
            inherits ? nodata_height_of(options.source_terrain, *options.source_nodata_colour)
                     : *values.number("NODATA_HEIGHT"));
    }
    for (const char* name : {"NODATA_HEIGHT", "ELEVATION_PRECISION"}) {
        if (values.has(name) && !options.has_heights()) {
            throw UsageError("{} is for heights, and needs ELEVATION_TYPE", name);
        }
    }
    if (options.nodata_tolerance && options.has_heights()) {
        throw UsageError("NODATA_TOLERANCE is for colours, and these are heights");
    }
    return options;
}

void warn_of_blank(const std::string& path) {
    warn(
        "{}: the source is wholly transparent, or smaller than a pixel of the top zoom, so the "
        "archive is blank",
        path);
}

void write_raster(GDALDataset& source, const raster::Options& options, const OptionValues& values,
                  Output& output, const Progress& progress) {
    raster::Tiler tiler(source, options);
    std::optional<raster::GridMaker> grids;
    if (values.has("UTFGRID")) {
        if (output.container() != Container::MBTiles || output.shard_record() != nullptr) {
            throw UsageError(
                "UTFGRID needs a whole MBTiles file; neither PMTiles nor a shard can hold grids");
        }
        grids.emplace(values.text("UTFGRID"));
    }
    tiler.run(resources_for(output.path(), values), output, part_of(progress, 0, 0.97));
    if (grids) grids->write(output.tileset().data_bounds, output.tileset().zooms, output.writer());
    // The last chance to cancel comes before the archive has its name.
    progress(1);
    output.finish();
}

}  // namespace tilewright::driver
