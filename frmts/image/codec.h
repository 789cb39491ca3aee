// Images to tile bytes and back, in any of the formats.
#pragma once

#include <optional>
#include <unordered_map>

#include "frmts/image/png_encoder.h"
#include "frmts/image/terrain.h"
#include "frmts/tileset/tile_format.h"

namespace tilewright {

enum class ImageFormat : std::uint8_t {
    Png,
    Png8,
    Jpeg,
    Webp,
    PngJpeg,  ///< JPEG for opaque tiles, PNG for the rest.
    Avif,
};

/// PNG for anything that is not an image.
ImageFormat image_format_for(TileFormat format);

struct ImageOptions {
    ImageFormat format = ImageFormat::Png;
    int quality = 75;
    int zlevel = 0;  ///< See png::Encoder.
    bool dither = false;
    bool lossless = false;
    bool grey = false;                        ///< Every pixel is grey, so one channel will do.
    Pixel background = opaque;                ///< What shows through in a JPEG.
    Terrain terrain = Terrain::None;          ///< Unless None, images hold heights.
    std::optional<Pixel> nodata_colour = {};  ///< For a missing height. Without it, that is clear.
    HeightPrecision precision = {};

    /// What the metadata should say.
    TileFormat declared_format() const;
};

/// Keeps its memory from tile to tile. One thread at a time may use it.
class ImageEncoder {
  public:
    explicit ImageEncoder(const ImageOptions& options);

    /// Empty if the image is wholly transparent. The zoom matters only to the precision of heights.
    Bytes encode(const Image& image, int zoom = max_zoom);

    /// A wholly transparent tile, or for JPEG one of the background.
    Bytes encode_clear(ImageSize size) { return encode_colours(Image(size), false); }

    /// Whether any tile had to be filled with the background.
    bool lost_transparency() const { return lost_transparency_; }

  private:
    Bytes encode_colours(const Image& image, bool is_opaque);

    ImageOptions options_;
    png::Encoder png_;
    Image scratch_;
    std::unordered_map<Pixel, Bytes> plain_tiles_;
    bool lost_transparency_ = false;
};

/// These find the format from the bytes, and throw a FormatError for damage or another format.
ImageSize read_image_size(ByteView file);
Image decode_image(ByteView file);

}  // namespace tilewright
