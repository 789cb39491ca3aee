// Reading windows of a source into the few layouts that resampling knows.
#pragma once

#include "alg/raster/source/bands.h"
#include "alg/raster/source/source_handles.h"
#include "alg/raster/warp/resample.h"

namespace tilewright::raster {

/// The size at which to read a source whose pixels are `shrink` times finer than the tiles': that
/// of its best overview, its own, or for a great shrink a fraction of those.
ImageSize reading_size(GDALDataset& source, const Bands& bands, double shrink);

/// One thread's reader.
class WindowReader {
  public:
    /// Windows are in pixels of the source as scaled to `size`.
    WindowReader(SharedSource& source, const Bands& bands, ImageSize size)
        : handle_(source), bands_(bands), size_(size) {}

    /// Valid until the next call. Nothing if the whole window is transparent. Throws a UsageError
    /// for a value that does not fit a byte.
    std::optional<Window> read(const Rect& rect);

    /// Whether some value had a fraction.
    bool rounded_values() const { return rounded_values_; }

  private:
    struct Target {
        void* data;
        GDALDataType type;
        int pixel_size;
    };

    void read_bands(std::vector<int> numbers, const Rect& rect, const Target& target);
    CPLErr read_band(GDALRasterBand& band, const Rect& rect, const Target& target) const;
    void read_bytes(const Rect& rect);
    void read_numbers(const Rect& rect);
    Pixel colour_from(const float* values);
    std::optional<Window::Layout> classify() const;

    SourceHandle handle_;
    const Bands& bands_;
    ImageSize size_;
    std::vector<Pixel> pixels_;
    std::span<Pixel> window_;  ///< The part of pixels_ that is in use.
    std::vector<float> numbers_;
    Bytes mask_;
    bool rounded_values_ = false;
};

}  // namespace tilewright::raster
