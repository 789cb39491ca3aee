#include "driver/raster/staging_archive.h"

#include "alg/options/settings.h"
#include "alg/output/complete.h"
#include "alg/raster/tiler.h"
#include "driver/raster/create_copy.h"
#include "frmts/port/error.h"

namespace tilewright::driver {

StagingArchive::StagingArchive(const std::string& path, Container container,
                               const OptionValues& values)
    : path_(absolute_path(path)),
      container_(container),
      values_(values),
      options_(raster_options(container, values)),
      first_output_(std::make_unique<Output>(path, container, values)),
      can_save_early_(can_rename_onto(path) && first_output_->shard_record() == nullptr) {}

bool StagingArchive::has_heights(GDALDataset& source, const MetadataEdits& edits) const {
    if (values_.has("ELEVATION_TYPE") || is_picture(source)) return options_.has_heights();
    Metadata metadata;
    edits.apply_to(metadata);
    return terrain_of(metadata.text) != Terrain::None;
}

/// A staging dataset's tiles are made from its own pixels alone, and would undo another updater's
/// work.
void StagingArchive::check_is_ours() const {
    if (archive_ && (archive_->has_met_another_updater() || archive_->reader().has_changed())) {
        throw IoError(
            "another updater has changed it since it was flushed, so the later pixels were not "
            "saved");
    }
}

std::unique_ptr<Output> StagingArchive::start_output(const MetadataEdits& edits) {
    check_is_ours();
    if (dataset_) {
        if (flush_overviews() != CE_None) throw IoError("its overviews could not be saved");
        if (!dataset_->drawn().empty()) warn("{}: its overviews are made anew", path_);
        dataset_->note_failed_write();
        replaced_.push_back(std::move(dataset_));
    }
    archive_.reset();
    std::unique_ptr<Output> output = first_output_
                                         ? std::move(first_output_)
                                         : std::make_unique<Output>(path_, container_, values_);
    edits.apply_to(output->tileset().metadata);
    return output;
}

void StagingArchive::save_unplaced(const MetadataEdits& edits) {
    const std::unique_ptr<Output> output = start_output(edits);
    Metadata metadata = output->tileset().metadata;
    raster::describe_tiles(options_, metadata);
    complete_new_metadata(path_, container_, metadata);
    output->writer().finish(metadata);
}

void StagingArchive::follow_requests(raster::Options& options) const {
    for (const OverviewRequest& request : requests_) {
        if (request.levels > 0) {
            options.overview_kernel = request.kernel;
            options.least_overviews = std::max(options.least_overviews, request.levels);
        } else {
            options.min_zoom.reset();
            options.overviews = false;
            options.least_overviews = 0;
        }
    }
}

bool StagingArchive::save_whole(GDALDataset& source, const MetadataEdits& edits,
                                const CPLStringList* open_options, const Progress& progress) {
    const std::unique_ptr<Output> output = start_output(edits);
    if (is_picture(source)) set_terrain(output->tileset().metadata.text, Terrain::None);
    options_ = tiling_options(values_, *output);
    options_.source_is_staged = true;
    follow_requests(options_);
    write_raster(source, options_, values_, *output, progress);
    zooms_ = output->tileset().zooms;
    if (open_options != nullptr) {
        archive_ = std::make_shared<OpenArchive>(path_, open_options->List(), true);
    }
    return !output->is_blank();
}

void StagingArchive::edit(const std::function<void(TileEditor&, Metadata&)>& change) {
    if (flush_overviews() != CE_None) throw IoError("its overviews could not be saved");
    archive_->edit(change);
    if (dataset_) dataset_->start_reading();
}

void StagingArchive::save_part(GDALDataset& source, const raster::DataTest& changed,
                               const MetadataEdits& edits) {
    edit([&](TileEditor& editor, Metadata& metadata) {
        edits.apply_to(metadata);
        // What the tiles hold was settled when they were first made.
        if (options_.has_heights() || is_picture(source)) {
            set_terrain(metadata.text, options_.image.terrain, options_.image.nodata_colour);
        }
        complete_metadata(path_, metadata);
        if (!changed) return;
        check_is_ours();
        const std::set<TileIndex> none;
        SkippingSink undrawn(editor, dataset_ ? dataset_->drawn() : none);
        raster::Tiler(source, options_)
            .refresh(resources_for(path_, values_), changed, archive_->reader(), zooms_.min,
                     undrawn);
    });
}

void StagingArchive::build_overviews(const OverviewRequest& request, const Progress& progress) {
    requests_.push_back(request);
    follow_requests(options_);
    if (!archive_) {
        progress(1);
        return;
    }
    // As in save_whole(), the kernel is for every zoom of the pyramid.
    OverviewRequest whole = request;
    if (request.levels > 0) whole.levels = std::max(request.levels, zooms_.max - zooms_.min);
    edit([&](TileEditor& editor, Metadata& metadata) {
        rebuild_overviews(*archive_, zooms_.max, whole, options_, editor, metadata, progress);
    });
    zooms_.min = std::max(0, zooms_.max - whole.levels);
    if (dataset_) dataset_->drawn().clear();
}

std::optional<ZoomRange> StagingArchive::zooms_for(const Box& extent, int zoom) const {
    if (options_.max_zoom.value_or(zoom) != zoom || options_.min_zoom > zoom) return std::nullopt;
    return ZoomRange{raster::lowest_zoom_for(extent, zoom, options_), zoom};
}

GDALDataset& StagingArchive::at_zoom(int zoom) {
    if (!dataset_) dataset_ = RasterDataset::open(archive_, false);
    return dataset_->at_zoom(zoom);
}

CPLErr StagingArchive::flush_overviews() {
    return dataset_ ? dataset_->flush(false) : CE_None;
}

}  // namespace tilewright::driver
