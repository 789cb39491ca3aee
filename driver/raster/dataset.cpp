#include "driver/raster/dataset.h"

#include "alg/options/settings.h"
#include "alg/raster/refresh.h"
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
                                ? parse_encoding(survey.metadata.text.get("encoding"))
                                : values.choice<Terrain>("ELEVATION_TYPE");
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

raster::Kernel kernel_for(const char* resampling) {
    const CPLStringList list = CPLStringList().AddNameValue(
        "OVERVIEW_RESAMPLING", STARTS_WITH_CI(resampling, "NEAR") ? "NEAREST" : resampling);
    // GDAL's other ways of averaging differ too little, on bytes, to turn a script away for.
    if (EQUAL(resampling, "GAUSS")) return raster::Kernel::Bilinear;
    if (EQUAL(resampling, "RMS") || STARTS_WITH_CI(resampling, "AVER")) {
        return raster::Kernel::Average;
    }
    return OptionValues(OptionKind::Create, list.List())
        .choice<raster::Kernel>("OVERVIEW_RESAMPLING");
}

}  // namespace

std::unique_ptr<RasterDataset> RasterDataset::open(const std::shared_ptr<OpenArchive>& archive) {
    const raster::Options options = options_of(*archive);
    const BandLayout layout{options.has_heights() ? 1 : band_count_of(archive->options()),
                            options.has_heights()};
    return std::unique_ptr<RasterDataset>(
        new RasterDataset(archive, archive->extent(archive->zoom()), options, layout));
}

RasterDataset::RasterDataset(const std::shared_ptr<OpenArchive>& archive, const Box& extent,
                             const raster::Options& options, BandLayout layout)
    : Level(archive, *this, TileGrid(extent, archive->zoom(), options.tile_size), layout),
      extent_(extent),
      options_(options),
      crs_(web_mercator()) {
    publish_metadata(grid().zoom());
    start_reading();
}

void RasterDataset::start_reading() {
    // Four rows of tiles serve a caller that reads line by line, within what GDAL may cache.
    const std::size_t rows =
        std::size_t{4} * sizeof(Pixel) * options_.tile_size *
        (static_cast<std::size_t>(nRasterXSize) + 2 * static_cast<std::size_t>(options_.tile_size));
    const auto most = std::max<std::size_t>(GDALGetCacheMax64(), 16 * limits::mebibyte);
    canvas_.emplace(archive_->reader(), options_, archive_->resources(),
                    std::min(std::max(rows, 32 * limits::mebibyte), most));

    overviews_.clear();
    for (const int zoom : archive_->survey().zooms) {
        if (zoom >= grid().zoom()) break;
        std::unique_ptr<Level>& level = levels_[zoom];
        if (level) {
            level->FlushCache(false);
        } else {
            level = std::make_unique<Level>(archive_, *this,
                                            TileGrid(extent_, zoom, options_.tile_size), layout());
        }
        overviews_.insert(overviews_.begin(), level.get());
    }
}

void RasterDataset::commit_tiles(const std::function<void(TileEditor&, Metadata&)>& change) {
    commit(change);
    start_reading();
}

CPLErr RasterDataset::flush(bool at_closing) {
    if (!archive_->for_update()) return flush_blocks(at_closing);
    has_failed_ |= watch_.was_interrupted();
    has_failed_ |= flush_blocks(at_closing) != CE_None;
    if (canvas_->edited_box().empty() && !has_metadata_edits()) return CE_None;
    const CPLErr result = guard(GetDescription(), [&] {
        if (has_failed_) throw IoError("the update was not finished, so none of it was saved");
        commit_tiles([&](TileEditor& editor, Metadata& metadata) { save_edits(editor, metadata); });
    });
    has_failed_ = result != CE_None;
    return result;
}

void RasterDataset::save_edits(TileSink& sink, Metadata& metadata) {
    if (canvas_->edited_box().empty()) return;
    const std::vector<int>& existing = archive_->survey().zooms;
    ZoomRange zooms{grid().zoom(), grid().zoom()};
    // A caller that names a zoom is drawing each one itself, as QGIS does.
    if (!archive_->options().has("ZOOM_LEVEL")) {
        if (existing.empty() && metadata.zooms) {
            zooms.min = std::min(zooms.min, metadata.zooms->min);
        }
        while (std::binary_search(existing.begin(), existing.end(), zooms.min - 1)) --zooms.min;
    }
    raster::write_edits(archive_->reader(), canvas_->edits(), zooms, options_,
                        archive_->resources().threads, sink);

    metadata.zooms = existing.empty() ? zooms : metadata.zooms->united(zooms);
    Box box = canvas_->edited_box();
    if (!metadata.bounds || !Box::of(*metadata.bounds).grown(1e-12).contains(box)) {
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
        if (count > 0 && band_count != GetRasterCount()) {
            throw UsageError("overviews are made for all bands together");
        }
        const raster::Kernel kernel = count == 0 || EQUAL(resampling, "NONE")
                                          ? raster::Kernel::Average
                                          : kernel_for(resampling);
        rebuild_overviews(kernel, {factors, static_cast<std::size_t>(count)},
                          gdal_progress(progress, progress_data));
    });
}

/// With no factors, it removes them all.
void RasterDataset::rebuild_overviews(raster::Kernel kernel, std::span<const int> factors,
                                      const Progress& progress) {
    const int top = grid().zoom();
    int lowest = top;
    for (const int factor : factors) {
        if (factor < 2 || !std::has_single_bit(static_cast<unsigned>(factor))) {
            throw UsageError("overview factors must be powers of two from 2, and {} is not",
                             factor);
        }
        lowest = std::clamp(top - std::countr_zero(static_cast<unsigned>(factor)), 0, lowest);
    }
    if (!archive_->reader().has_tile_in(TileRange::whole(top))) {
        throw UsageError("zoom {} has no tiles to make overviews of", top);
    }

    raster::Options options = options_;
    options.overview_kernel = kernel;
    commit_tiles([&](TileEditor& editor, Metadata& metadata) {
        for (int zoom = factors.empty() ? 0 : lowest; zoom < top; ++zoom) editor.clear_zoom(zoom);
        if (lowest < top) {
            raster::write_overviews(archive_->reader(), {lowest, top}, options,
                                    archive_->resources().threads, editor, progress);
        }
        metadata.zooms->min = factors.empty() ? top : std::min(lowest, metadata.zooms->min);
        fit_center(metadata);
        progress(1);
    });
}

}  // namespace tilewright::driver
