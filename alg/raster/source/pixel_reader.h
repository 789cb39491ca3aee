// Reading a rectangle of a source's bands as RGBA pixels, or as heights.
#pragma once

#include "alg/raster/source/findings.h"
#include "alg/raster/source/source_handles.h"
#include "alg/raster/source/view.h"
#include "alg/raster/warp/rect.h"
#include "frmts/port/bytes.h"

namespace tilewright::raster {

/// The size at which to read a source whose pixels are `shrink` times finer than the tiles': that
/// of its best overview, its own, or for a great shrink a fraction of those.
ImageSize reading_size(GDALDataset& source, const Bands& bands, double shrink);

/// One thread's reader.
class PixelReader {
  public:
    /// `source` shares the dataset of `view`.
    PixelReader(SharedSource& source, const Bands& bands, const View& view);

    /// `rect` is in pixels of the source at its reading size. Throws a UsageError for a value that
    /// does not fit a byte.
    void read(Rect rect, std::span<Pixel> pixels);

    /// Call it when no block that has been read will be needed again.
    void drop_blocks();

    const Findings& findings() const { return findings_; }

  private:
    struct Target {
        void* data;
        GDALDataType type;
        bool is_interleaved = false;  ///< Otherwise each band follows the last one.
    };

    void read_bands(const Rect& rect, const Target& target);
    CPLErr read_band(GDALRasterBand& band, const Rect& rect, const Target& target) const;
    void read_through_tables(const Rect& rect);
    void read_bytes(const Rect& rect, std::span<Pixel> pixels);
    void look_for_lost_data(const Rect& rect, std::span<const Pixel> pixels, Pixel nodata);
    void bytes_to_colours(std::span<Pixel> pixels) const;
    void read_numbers(const Rect& rect, std::span<Pixel> pixels);
    Pixel colour_from(const std::array<float, 4>& values);

    SourceHandle handle_;
    const Bands& bands_;
    const View& view_;
    ImageSize full_size_;  ///< Of the view's dataset.
    bool reads_interleaved_;
    Box cached_;  ///< Round the pixels of the dataset that may be in GDAL's cache.
    BulkVector<std::uint8_t> bytes_;
    std::vector<std::uint16_t> words_;
    std::vector<float> numbers_;
    Bytes mask_;
    Findings findings_;
};

}  // namespace tilewright::raster
