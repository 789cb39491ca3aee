#include "alg/raster/source/source.h"

namespace tilewright::raster {
namespace {

SharedSource::Handles handles_for(const View& view, const ChunkGrid& grid, const Bands& bands) {
    using Handles = SharedSource::Handles;
    if (grid.is_sequential) return Handles::One;
    GDALDataset& dataset = *view.dataset;
    const bool has_plain_mask =
        !bands.has_mask ||
        dataset.GetRasterBand(view.masked_band)->GetMaskFlags() == GMF_PER_DATASET;
    return has_plain_mask &&
                   view.size == ImageSize{dataset.GetRasterXSize(), dataset.GetRasterYSize()}
               ? Handles::Needed
               : Handles::Whole;
}

}  // namespace

Source::Source(GDALDataset& dataset, const Bands& bands, ImageSize size, std::vector<Rect> jobs,
               const Resources& resources, Retouch retouch)
    : bands_(bands),
      size_(size),
      is_grey_(bands.is_grey()),
      retouch_(std::move(retouch)),
      view_(dataset, bands, size),
      grid_(*dataset.GetRasterBand(bands.values[0]), size),
      shared_(*view_.dataset, handles_for(view_, grid_, bands), resources.threads) {
    for (std::size_t i = 0; i <= resources.threads; ++i) workers_.emplace_back(*this);
    cache_.emplace(grid_, std::move(jobs), resources, workers_.back());
}

std::optional<Window> Source::read(std::size_t worker, const Rect& rect) {
    using Layout = Window::Layout;
    if (has_data_) {
        const std::unique_lock lock = shared_.lock();
        if (!has_data_(rect)) return std::nullopt;
    }
    BulkVector<Pixel>& buffer = workers_[worker].window;
    buffer.resize(std::max(buffer.size(), rect.size().area()));
    const std::span pixels = std::span(buffer).first(rect.size().area());
    Image::Bits bits = cache_->read(rect, pixels.data(), workers_[worker]);

    if (bands_.terrain != Terrain::None) {
        if (std::ranges::all_of(pixels, [](Pixel pixel) { return pixel == no_height; })) {
            return std::nullopt;
        }
        return Window{pixels.data(), rect, Layout::Heights};
    }
    if (!bits.is_opaque() && !bits.is_clear()) bits = Image::Bits::of(pixels);
    if (bits.is_clear()) return std::nullopt;
    if (bits.is_opaque()) {
        return Window{pixels.data(), rect, is_grey_ ? Layout::Grey : Layout::Opaque};
    }
    return Window{pixels.data(), rect,
                  bands_.has_graded_alpha() ? Layout::Rgba : Layout::MaskedRgba};
}

Findings Source::finish() {
    cache_.reset();
    Findings findings;
    for (const Worker& worker : workers_) findings.add(worker.reader.findings());
    return findings;
}

}  // namespace tilewright::raster
