#include "driver/raster/staging_dataset.h"

#include "alg/options/settings.h"
#include "driver/raster/create_copy.h"
#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

/// Refuses what no pixels or labels could mend, before a caller spends time on it.
void check_bands(int count, GDALDataType type, const OptionValues& values) {
    if (count > 4) {
        throw UsageError(
            "tiles have at most 4 bands, and this raster has {}; choose one or three first, with "
            "gdal_translate -b",
            count);
    }
    if (GDALDataTypeIsComplex(type) != 0) throw UsageError("complex numbers are not a picture");
    if (values.has("ELEVATION_TYPE") && values.text("ELEVATION_TYPE") != "NONE" && count > 2 &&
        type != GDT_Byte) {
        throw UsageError(
            "ELEVATION_TYPE needs one band of heights, or three bands of bytes that are already "
            "encoded");
    }
}

}  // namespace

/// A scope guard for tiling: it hides the overviews, masks unwritten blocks and supplies a default
/// CRS.
class StagingDataset::Tiling {
  public:
    explicit Tiling(StagingDataset& dataset)
        : dataset_(dataset),
          own_pixels_(dataset),
          mask_(dataset, dataset.bands_, dataset.resources_) {
        // With no CRS and pixels of a zoom's size, assume EPSG:3857, as GDAL's own driver does.
        assumes_crs_ =
            dataset.crs_.IsEmpty() && (dataset.zoom_of_pixels() || dataset.archive_.is_open());
        if (assumes_crs_) dataset.crs_ = web_mercator();
        // gdalwarp labels a band only if it is alpha. On the tiles' own grid, which is all that
        // GDAL's driver takes, a caller may rely on the label that the band starts with.
        dataset.bands_.back()->hide_assumed_alpha(!dataset.zoom_of_pixels());
        if (!std::ranges::all_of(dataset.bands_, &StagingBand::is_complete)) {
            for (StagingBand* band : dataset.bands_) band->use_mask(&mask_);
        }
    }

    ~Tiling() {
        if (assumes_crs_) dataset_.crs_.Clear();
        dataset_.bands_.back()->hide_assumed_alpha(false);
        for (StagingBand* band : dataset_.bands_) band->use_mask(nullptr);
        dataset_.flush_blocks(false);
    }

    Tiling(const Tiling&) = delete;
    Tiling& operator=(const Tiling&) = delete;

  private:
    StagingDataset& dataset_;
    WithoutOverviews own_pixels_;
    WrittenMask mask_;
    bool assumes_crs_ = false;
};

StagingDataset::StagingDataset(const std::string& path, Container container, ImageSize size,
                               int band_count, GDALDataType type, const OptionValues& options)
    : NewDataset(path, options),
      resources_(resources_for(path, options)),
      archive_(path, container, values()),
      container_(container) {
    check_bands(band_count, type, options);
    nRasterXSize = size.width;
    nRasterYSize = size.height;
    // The sidecar is saved only beside an archive.
    use_sidecar(path);
    nPamFlags |= GPF_NOSAVE;
    resources_.memory /= 4 * static_cast<std::size_t>(band_count);
    for (int band = 1; band <= band_count; ++band) {
        SetBand(band, bands_.emplace_back(new StagingBand(*this, band, type, resources_)));
    }
    if (band_count == 2 || band_count == 4) bands_.back()->assume_alpha();
}

CPLErr StagingDataset::SetSpatialRef(const OGRSpatialReference* crs) {
    const OGRSpatialReference next = crs == nullptr ? OGRSpatialReference() : *crs;
    const auto or_default = [](const OGRSpatialReference& some) {
        return some.IsEmpty() ? web_mercator() : some;
    };
    const OGRSpatialReference before = or_default(crs_);
    needs_saving_whole_ = needs_saving_whole_ || or_default(next).IsSame(&before) == FALSE;
    crs_ = next;
    return CE_None;
}

CPLErr StagingDataset::set_geotransform(const GeoTransform& transform) {
    needs_saving_whole_ |= std::exchange(transform_, transform) != transform;
    return CE_None;
}

CPLErr StagingDataset::SetGCPs(int count, const GDAL_GCP* /*points*/,
                               const OGRSpatialReference* /*crs*/) {
    return guard(GetDescription(), [&] {
        if (count > 0) throw UsageError("it takes a geotransform, and no ground control points");
    });
}

CPLErr StagingDataset::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height,
                                 void* buffer, int buffer_width, int buffer_height,
                                 GDALDataType type, int band_count, BandMap bands,
                                 GSpacing pixel_step, GSpacing line_step, GSpacing band_step,
                                 GDALRasterIOExtraArg* extra) {
    const WithoutOverviews own_pixels(*this);
    return GDALDataset::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                  buffer_height, type, band_count, bands, pixel_step, line_step,
                                  band_step, extra);
}

bool StagingDataset::has_pixels() const {
    return std::any_of(bands_.begin(), bands_.end(), [&](const StagingBand* band) {
        return band->has_data(0, 0, nRasterXSize, nRasterYSize);
    });
}

bool StagingDataset::tiles_have_its_values() {
    return bands_[0]->GetColorTable() == nullptr && !archive_.has_heights(*this, metadata_edits());
}

/// The zoom whose pixels are the size of these, if there is one.
std::optional<int> StagingDataset::zoom_of_pixels() const {
    if (!transform_) return std::nullopt;
    const auto [left, width, row_skew, top, column_skew, height] = *transform_;
    const double zoom = std::log2(world_metres / width / *values().integer("BLOCKSIZE"));
    const bool is_on_grid = std::abs(zoom - std::round(zoom)) < 1e-6 && zoom > -1 &&
                            zoom < max_zoom + 1 && std::abs(height / width + 1) < 1e-6 &&
                            row_skew == 0 && column_skew == 0;
    return is_on_grid ? std::optional(static_cast<int>(std::lround(zoom))) : std::nullopt;
}

/// For a staging dataset in EPSG:3857 that is not turned.
Box StagingDataset::extent() const {
    const GeoTransform& to_map = *transform_;
    return {easting_to_world(to_map[0]), northing_to_world(to_map[3]),
            easting_to_world(to_map[0] + to_map[1] * nRasterXSize),
            northing_to_world(to_map[3] + to_map[5] * nRasterYSize)};
}

/// The zoom range, if the top zoom holds these pixels without resampling.
std::optional<ZoomRange> StagingDataset::own_zooms() {
    const std::optional<int> zoom = zoom_of_pixels();
    const bool is_same = zoom && archive_.can_save_early() && tiles_have_its_values() &&
                         bands_[0]->GetRasterDataType() == GDT_Byte &&
                         (crs_.IsEmpty() || is_web_mercator(crs_)) &&
                         Box::world().grown(1e-9).contains(extent());
    return is_same ? archive_.zooms_for(extent(), *zoom) : std::nullopt;
}

int StagingDataset::overview_count() {
    const std::optional<ZoomRange> zooms = readers_ > 0 ? std::nullopt : own_zooms();
    return zooms ? zooms->max - zooms->min : 0;
}

GDALDataset* StagingDataset::overview(int position) {
    if (position < 0 || position >= overview_count()) return nullptr;
    return guard<GDALDataset*>(GetDescription(), nullptr, [&] {
        save(false);
        return &archive_.at_zoom(own_zooms().value().max - 1 - position);
    });
}

/// With these, the archive's overviews have this raster's bands and extent.
CPLStringList StagingDataset::open_options() {
    CPLStringList options;
    const auto set = [&](const char* name, auto value) {
        options.SetNameValue(name, fmt::format("{}", value).c_str());
    };
    set("SCHEME", "TMS");
    set("NUM_THREADS", resources_.threads);
    if (const std::optional<ZoomRange> zooms = own_zooms()) {
        set("ZOOM_LEVEL", zooms->max);
        set("BAND_COUNT", nBands);
        set("MINX", world_to_easting(extent().min_x));
        set("MAXX", world_to_easting(extent().max_x));
        set("MINY", world_to_northing(extent().max_y));
        set("MAXY", world_to_northing(extent().min_y));
    }
    return options;
}

void StagingDataset::gather_changes() {
    has_failed_ |= watch_.was_interrupted();
    has_failed_ |= flush_blocks(false) != CE_None;
    bool is_redefined = false;
    for (StagingBand* band : bands_) {
        band->take_changes(changed_blocks_);
        is_redefined |= band->take_redefined();
        has_failed_ |= band->has_failed();
    }
    if (is_redefined && archive_.has_lent_overviews() && own_zooms()) {
        // Retile in place, to keep the overview tiles that the caller wrote.
        for (const StagingBand* band : bands_) band->list_blocks(changed_blocks_);
        describe_in_sidecar();
    } else {
        needs_saving_whole_ |= is_redefined;
    }
    has_new_metadata_ |= take_metadata_changed();
}

/// In GDAL 3.6 a failure on closing cannot reach an exit code, but the utilities do check their
/// last flush. So if a flush cannot save, as for a shard or a stream, it at least checks that the
/// values fit a byte.
void StagingDataset::check_values() {
    if (std::exchange(changed_blocks_, {}).empty() || !tiles_have_its_values()) return;
    for (StagingBand* band : bands_) {
        if (band->GetRasterDataType() == GDT_Byte) continue;
        std::array<double, 2> range{};
        {
            const QuietErrors quiet;
            band->ComputeRasterMinMax(FALSE, range.data());
        }
        for (const double value : range) raster::to_byte(value);
    }
}

void StagingDataset::save_whole(bool is_last, const Progress& progress) {
    if (!transform_ && !has_pixels()) {
        // QGIS makes an archive like this, and then fills it zoom by zoom in update mode.
        archive_.save_unplaced(metadata_edits());
    } else {
        const CPLStringList options = open_options();
        const Tiling tiling(*this);
        const bool has_tiles =
            archive_.save_whole(*this, metadata_edits(), is_last ? nullptr : &options, progress);
        if (!has_tiles && has_pixels()) warn_of_blank(GetDescription());
    }
    if (archive_.can_save_early()) describe_in_sidecar();
}

void StagingDataset::describe_in_sidecar() {
    for (StagingBand* band : bands_) band->describe_in_sidecar(tiles_have_its_values());
    nPamFlags &= ~GPF_NOSAVE;
    MarkPamDirty();
}

void StagingDataset::save(bool is_last, GDALProgressFunc progress, void* progress_data) {
    gather_changes();
    if (!needs_saving_whole_ && changed_blocks_.empty() && !has_new_metadata_) return;
    if (has_failed_) {
        throw IoError("the raster was not finished, so {}", archive_.is_open()
                                                                ? "its last changes were not saved"
                                                                : "no archive was written");
    }
    try {
        if (needs_saving_whole_ || !archive_.is_open()) {
            save_whole(is_last,
                       gdal_or_terminal_progress(progress, progress_data,
                                                 std::string("Tiling ") + GetDescription()));
        } else {
            const Tiling tiling(*this);
            const raster::DataTest changed = [&](const raster::Rect& pixels) {
                return touches(changed_blocks_, pixels);
            };
            archive_.save_part(*this, changed_blocks_.empty() ? nullptr : changed,
                               metadata_edits());
        }
    } catch (const IoError&) {
        // The caller may mend a value or a setting and try again, but not a disk that is full.
        has_failed_ = true;
        throw;
    }
    changed_blocks_.clear();
    needs_saving_whole_ = has_new_metadata_ = false;
}

CPLErr StagingDataset::flush(bool at_closing) {
    const CPLErr result = guard(GetDescription(), [&] {
        gather_changes();
        // After a failure there is only closing left, which reports it.
        if (at_closing || (has_failed_ && !archive_.is_open())) return;
        if (!archive_.can_save_early()) {
            check_values();
        } else if (transform_ || (!has_pixels() && may_have_no_tiles(container_))) {
            save(false);
        } else if (has_pixels()) {
            warn("{}: nothing can be saved until the raster has a geotransform", GetDescription());
        }
    });
    return std::max({result, archive_.flush_overviews(), has_failed_ ? CE_Failure : CE_None});
}

CPLErr StagingDataset::close(GDALProgressFunc progress, void* progress_data) {
    const CPLErr result = guard(GetDescription(), [&] { save(true, progress, progress_data); });
    return std::max(result, archive_.flush_overviews());
}

CPLErr StagingDataset::IBuildOverviews(const char* resampling, int count, const int* factors,
                                       int band_count, const int* /*bands*/,
                                       GDALProgressFunc progress, void* progress_data,
                                       CSLConstList /*options*/) {
    return guard(GetDescription(), [&] {
        const OverviewRequest request(resampling, {factors, static_cast<std::size_t>(count)},
                                      band_count == nBands);
        if (archive_.is_open()) save(false);
        archive_.build_overviews(request, gdal_progress(progress, progress_data));
    });
}

}  // namespace tilewright::driver
