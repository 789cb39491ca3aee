#include "driver/raster/dataset.h"

#include "alg/options/settings.h"
#include "alg/raster/refresh.h"
#include "driver/raster/overviews.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

raster::Options options_of(const OpenArchive& archive) {
    const Survey& survey = archive.survey();
    const OptionValues& values = archive.options();
    const Container container = container_of(archive.reader());
    const OptionValues remembered = archive.for_update()
                                        ? remembered_options(survey.metadata)
                                        : OptionValues(OptionKind::Create, nullptr);
    raster::Options options = raster_options(Container::MBTiles, remembered);
    options.tile_size = survey.tile_size;
    if (!remembered.has("TILE_FORMAT") ||
        (options.image.format == ImageFormat::PngJpeg && !allows_mixed_tiles(container))) {
        options.image.format = image_format_for(survey.metadata.format);
    }
    options.image.lossless |= survey.lossless;
    options.image.terrain = values.text("ELEVATION_TYPE") == "AUTO"
                                ? terrain_of(survey.metadata.text)
                                : values.choice<Terrain>("ELEVATION_TYPE");
    options.image.nodata_colour = options.image.terrain == terrain_of(survey.metadata.text)
                                      ? nodata_colour_of(survey.metadata.text)
                                      : std::nullopt;
    if (!archive.for_update()) return options;

    read_image_options(container, values, options.image);
    if (!allows_mixed_tiles(container) &&
        options.image.declared_format() != survey.metadata.format) {
        throw UsageError("TILE_FORMAT={} would mix formats, and a PMTiles archive has one",
                         values.text("TILE_FORMAT"));
    }
    return options;
}

int band_count_of(const OptionValues& values) {
    if (const auto count = values.integer("BAND_COUNT")) return *count;
    const std::int64_t configured =
        parse_integer(CPLGetConfigOption("MBTILES_BAND_COUNT", "")).value_or(0);
    return configured >= 1 && configured <= 4 ? static_cast<int>(configured) : 4;
}

/// The zooms that have tiles, or those that a blank archive is to have.
std::vector<int> zooms_to_show(const Survey& survey) {
    std::vector<int> zooms = survey.zooms;
    if (zooms.empty() && survey.metadata.zooms) {
        const ZoomRange declared = *survey.metadata.zooms;
        for (int zoom = declared.min; zoom <= declared.max; ++zoom) zooms.push_back(zoom);
    }
    return zooms;
}

}  // namespace

std::unique_ptr<RasterDataset> RasterDataset::open(const std::shared_ptr<OpenArchive>& archive,
                                                   bool with_sidecar) {
    const raster::Options options = options_of(*archive);
    const BandLayout layout{options.has_heights() ? 1 : band_count_of(archive->options()),
                            options.has_heights()};
    const int zoom = archive->zoom();
    std::unique_ptr<RasterDataset> dataset(
        new RasterDataset(archive, archive->extent(zoom), zoom, options, layout));
    dataset->load_metadata(zoom, with_sidecar);
    return dataset;
}

RasterDataset::RasterDataset(const std::shared_ptr<OpenArchive>& archive, const Box& extent,
                             int zoom, const raster::Options& options, BandLayout layout)
    : ZoomDataset(archive, *this, TileGrid(extent, zoom, options.tile_size), layout),
      extent_(extent),
      options_(options),
      crs_(web_mercator()) {
    start_reading();
}

void RasterDataset::start_reading() {
    // Four rows of tiles serve a caller that reads line by line, within what GDAL may cache.
    const std::size_t rows =
        std::size_t{4} * sizeof(Pixel) * options_.tile_size *
        (static_cast<std::size_t>(nRasterXSize) + 2 * static_cast<std::size_t>(options_.tile_size));
    const auto most = std::max<std::size_t>(GDALGetCacheMax64(), 16 * limits::mebibyte);
    canvas_.emplace(archive_->share_reader(), options_, archive_->resources(),
                    std::min(std::max(rows, 32 * limits::mebibyte), most), archive_->for_update());
    painted_ = {};

    start_again();
    for (const auto& [zoom, overview] : zoom_datasets_) overview->start_again();
    overviews_.clear();
    for (const int zoom : zooms_to_show(archive_->survey())) {
        if (zoom < grid().zoom()) overviews_.insert(overviews_.begin(), &at_zoom(zoom));
    }
}

ZoomDataset& RasterDataset::at_zoom(int zoom) {
    std::unique_ptr<ZoomDataset>& dataset = zoom_datasets_[zoom];
    if (!dataset) {
        dataset = std::make_unique<ZoomDataset>(
            archive_, *this, TileGrid(extent_, zoom, options_.tile_size), layout());
    }
    return *dataset;
}

void RasterDataset::commit_tiles(const std::function<void(TileEditor&, Metadata&)>& change) {
    commit(change);
    start_reading();
}

CPLErr RasterDataset::flush(bool at_closing) {
    has_failed_ |= archive_->for_update() && watch_.was_interrupted();
    has_failed_ |= flush_blocks(at_closing) != CE_None;
    for (const auto& [zoom, overview] : zoom_datasets_) overview->FlushCache(at_closing);
    if (!canvas_->has_edits() && !has_metadata_edits()) {
        // Another program may have changed the tiles that were read.
        return at_closing ? CE_None : guard(GetDescription(), [&] { start_reading(); });
    }
    const CPLErr result = guard(GetDescription(), [&] {
        if (has_failed_) throw IoError("the update was not finished, so none of it was saved");
        commit_tiles([&](TileEditor& editor, Metadata& metadata) { save_edits(editor, metadata); });
    });
    has_failed_ = result != CE_None;
    return result;
}

CPLErr RasterDataset::close(GDALProgressFunc /*progress*/, void* /*progress_data*/) {
    const CPLErr result = flush(true);
    // This is what gdalwarp does with a source of one band, and nothing tells us that it was grey.
    if (layout().count >= 3 && written_bands_.contains(1) && !written_bands_.contains(2) &&
        !written_bands_.contains(3) && result == CE_None) {
        warn(
            "{}: only the red band was painted; if the source is grey or paletted, make a VRT of "
            "it with gdal_translate -b 1 -b 1 -b 1 or -expand rgba, and paint that over it",
            GetDescription());
    }
    return result;
}

ZoomRange RasterDataset::zooms_to_refresh(const Metadata& metadata) const {
    const std::vector<int>& existing = archive_->survey().zooms;
    ZoomRange zooms{grid().zoom(), grid().zoom()};
    // A caller that names a zoom is drawing each one itself, as QGIS does.
    if (archive_->options().has("ZOOM_LEVEL")) return zooms;
    if (existing.empty() && metadata.zooms) zooms.min = std::min(zooms.min, metadata.zooms->min);
    while (std::ranges::binary_search(existing, zooms.min - 1)) --zooms.min;
    return zooms;
}

void RasterDataset::save_edits(TileSink& sink, Metadata& metadata) {
    if (!canvas_->has_edits()) return;
    const std::vector<int>& existing = archive_->survey().zooms;
    TileReader& reader = archive_->reader();
    BlockStore& edits = canvas_->edits_for(reader);
    const Resources resources = archive_->resources();

    TileTally tally(sink);
    SkippingSink undrawn(tally, drawn_);
    raster::write_edits(reader, edits, zooms_to_refresh(metadata), options_, resources, undrawn);
    for (const auto& [zoom, overview] : zoom_datasets_) {
        if (!edits.has_any(first_index(zoom), first_index(zoom + 1) - 1)) continue;
        raster::write_edits(reader, edits, {zoom, zoom}, options_, resources, tally);
    }

    if (const std::optional<ZoomRange> written = tally.zooms()) {
        metadata.zooms = existing.empty() ? *written : metadata.zooms->united(*written);
    }
    Box box = painted_;
    if (!box.empty() &&
        (!metadata.bounds || !Box::of(*metadata.bounds).grown(1e-12).contains(box))) {
        if (metadata.bounds) box.add(Box::of(*metadata.bounds));
        metadata.bounds = box.bounds();
    }
    if (existing.empty()) metadata.format = options_.image.declared_format();
    if (existing.empty() || metadata.compression == Compression::Unknown) {
        metadata.compression = Compression::None;
    }
    if (metadata.compression != Compression::None) {
        throw UsageError(
            "its images are compressed a second time, and such an archive cannot be updated");
    }
    fit_center(metadata);
}

/// To refresh overviews, GDAL works out their factors from their sizes, which are rounded.
int RasterDataset::exact_factor(int factor) const {
    int exact = factor;
    for (ZoomDataset* overview : overviews_) {
        if (factor == GDALComputeOvFactor(overview->GetRasterXSize(), nRasterXSize,
                                          overview->GetRasterYSize(), nRasterYSize)) {
            exact = 1 << (grid().zoom() - overview->grid().zoom());
        }
    }
    return exact;
}

CPLErr RasterDataset::IBuildOverviews(const char* resampling, int count, const int* factors,
                                      int band_count, const int* /*bands*/,
                                      GDALProgressFunc progress, void* progress_data,
                                      CSLConstList /*options*/) {
    if (flush(false) != CE_None) return CE_Failure;
    return guard(GetDescription(), [&] {
        if (!archive_->for_update()) {
            throw UsageError(
                "overviews are kept inside the archive, so it must be open for update");
        }
        std::vector<int> exact(factors, factors + count);
        for (int& factor : exact) factor = exact_factor(factor);
        const OverviewRequest request(resampling, exact, band_count == GetRasterCount());
        commit_tiles([&](TileEditor& editor, Metadata& metadata) {
            rebuild_overviews(*archive_, grid().zoom(), request, options_, editor, metadata,
                              gdal_progress(progress, progress_data));
        });
        drawn_.clear();
        if (request.levels > 0) options_.overview_kernel = request.kernel;
    });
}

}  // namespace tilewright::driver
