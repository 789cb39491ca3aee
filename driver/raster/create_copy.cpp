#include "driver/raster/create_copy.h"

#include <gdal_priv.h>

#include "alg/options/settings.h"
#include "alg/raster/grids.h"
#include "alg/raster/tiler.h"
#include "frmts/archive/survey.h"
#include "frmts/port/error.h"

namespace tilewright::driver {

Metadata inherited_metadata(GDALDataset& source) {
    Metadata metadata;
    // Our datasets have this item, and gdal_translate passes it on with the rest.
    if (source.GetMetadataItem("ZOOM_LEVEL") == nullptr) return metadata;
    for (CSLConstList item = source.GetMetadata(); *item != nullptr; ++item) {
        const std::string_view pair = *item;
        const std::size_t equals = pair.find('=');
        if (equals != std::string_view::npos) {
            metadata.add_row(pair.substr(0, equals), pair.substr(equals + 1));
        }
    }
    for (const char* outdated :
         {"ZOOM_LEVEL", "AREA_OR_POINT", "format", "scheme", tile_size_key}) {
        metadata.text.erase(outdated);
    }
    // Heights that were stretched or shaded are not heights any more.
    GDALRasterBand& first = *source.GetRasterBand(1);
    const bool is_picture =
        first.GetRasterDataType() == GDT_Byte && first.GetColorInterpretation() != GCI_RedBand;
    if (is_picture) metadata.text.erase("encoding");
    Metadata inherited;
    inherited.text = metadata.text;
    return inherited;
}

void write_raster(GDALDataset& source, const OptionValues& values, Output& output,
                  bool may_be_empty, const Progress& progress) {
    const Container container = output.container();
    raster::Options options = raster_options(container, values);
    Items& text = output.record().metadata.text;
    options.source_terrain = parse_encoding(text.get("encoding"));
    if (values.text("ELEVATION_TYPE") == "NONE") text.erase("encoding");
    if (!values.has("ELEVATION_TYPE")) {
        options.image.terrain = options.source_terrain;
        read_image_options(container, values, options.image);
    }
    raster::Tiler tiler(source, options);

    std::optional<raster::GridMaker> grids;
    if (values.has("UTFGRID")) {
        if (container != Container::MBTiles || output.shard()) {
            throw UsageError(
                "UTFGRID needs a whole MBTiles file; neither PMTiles nor a shard can hold grids");
        }
        grids.emplace(values.text("UTFGRID"));
    }
    tiler.run(resources_for(output.path(), values), output, part_of(progress, 0, 0.97));
    if (!output.has_tiles() && !may_be_empty && !output.shard()) {
        throw UsageError("the source is wholly transparent, so there are no tiles to write");
    }
    if (grids) grids->write(output.record().data_bounds, output.record().zooms, output.writer());
    // The last chance to cancel comes before the archive has its name.
    progress(1);
    output.finish();
}

}  // namespace tilewright::driver
