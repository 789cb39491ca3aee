#include "driver/open_archive.h"

#include "alg/options/settings.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {

OpenArchive::OpenArchive(std::string path, CSLConstList options, bool for_update)
    : path_(std::move(path)), options_(OptionKind::Open, options), for_update_(for_update) {
    resources_.threads = thread_count(options_);
    resources_.scratch = scratch_folder(path_, "");
    load(options_.choice<Scheme>("SCHEME"));
}

void OpenArchive::load(Scheme scheme) {
    std::unique_ptr<TileReader> reader = open_archive(path_, scheme);
    survey_ = tilewright::survey(*reader);
    reader_ = std::move(reader);
}

int OpenArchive::zoom() const {
    const std::vector<int>& zooms = survey_.zooms;
    const std::optional<int> asked = options_.integer("ZOOM_LEVEL");
    if (!asked) {
        return zooms.empty() ? survey_.metadata.zooms.value_or(ZoomRange{}).max : zooms.back();
    }

    // A vector zoom is empty where all was too small to see, and a raster one may be about to be
    // filled.
    const bool may_be_empty = survey_.metadata.format == TileFormat::Mvt
                                  ? !zooms.empty() && *asked <= zooms.back()
                                  : for_update_;
    if (may_be_empty || std::binary_search(zooms.begin(), zooms.end(), *asked)) return *asked;
    std::vector<std::string> names(zooms.size());
    std::transform(zooms.begin(), zooms.end(), names.begin(),
                   [](int zoom) { return std::to_string(zoom); });
    throw UsageError("ZOOM_LEVEL={} has no tiles; the zooms that do are {}", *asked,
                     join(names, ", "));
}

Box OpenArchive::extent(int zoom) const {
    Box box = Box::of(survey_.metadata.bounds.value_or(Bounds{}));
    const bool is_raster_update = for_update_ && survey_.metadata.format != TileFormat::Mvt;
    if (!options_.flag("USE_BOUNDS") && is_raster_update) {
        // The whole map, or as much of it round the tiles as GDAL can count in pixels.
        const double most = 0x1p30 / survey_.tile_size / tiles_across(zoom);
        box = Box::of(box.grown(most >= 1 ? 1 : most / 2).tiles(zoom));
    } else if (!options_.flag("USE_BOUNDS")) {
        box = Box::of(reader_->extent(zoom).value_or(TileRange::whole(zoom)));
    } else if (is_raster_update && options_.has("ZOOM_LEVEL") && reader_->metadata().bounds) {
        // The caller may have set the bounds to say where it is about to write.
        box = Box::of(*reader_->metadata().bounds);
    }
    if (const auto value = options_.number("MINX")) box.min_x = easting_to_world(*value);
    if (const auto value = options_.number("MAXX")) box.max_x = easting_to_world(*value);
    if (const auto value = options_.number("MINY")) box.max_y = northing_to_world(*value);
    if (const auto value = options_.number("MAXY")) box.min_y = northing_to_world(*value);
    box = box.intersection(Box::world());
    if (!box.has_area()) {
        throw UsageError("MINX, MINY, MAXX and MAXY leave no area; they are in EPSG:3857 metres");
    }
    return box;
}

bool OpenArchive::is_plain_view() const {
    return std::all_of(options_.given().begin(), options_.given().end(),
                       [](const Items::Item& option) {
                           return option.first == "SCHEME" || option.first == "NUM_THREADS" ||
                                  option.first == "EXACT_COUNT";
                       });
}

void OpenArchive::edit(const std::function<void(TileEditor&, Metadata&)>& change) {
    const std::unique_ptr<TileEditor> editor = edit_archive(*reader_);
    Metadata metadata = survey_.metadata;
    change(*editor, metadata);
    editor->finish(metadata);
    load(scheme_of(*reader_));
}

}  // namespace tilewright::driver
