// The tiles of several raster archives at one place, and laying them over each other.
#pragma once

#include "alg/copy/input.h"
#include "alg/options/raster_options.h"

namespace tilewright::copy {

/// One input's tile, as pixels or heights.
struct Sheet {
    Image image;
    TileFormat format;
};

/// JPEG spreads the background this many pixels into a sheet: the side of its blocks.
inline constexpr int jpeg_reach = 8;

/// For each pixel of a square, whether any within `reach` on both axes is marked.
std::vector<bool> dilated(std::vector<bool> marks, int side, int reach);

/// How the tiles of a raster tileset are decoded.
raster::Options decoding_for(const Metadata& metadata, int tile_size);

/// A JPEG at the edge of its tileset is filled out with a background, which is no part of the map.
/// That comes out clear.
Sheet decode_sheet(const Input& input, TileId tile, ByteView stored);

/// Unless an equal one is there: laid over itself, a see-through image would turn more opaque.
void add_sheet(Sheet sheet, std::vector<Sheet>& sheets);

/// `sheets` are from the top down, and there is at least one.
Image overlay(std::span<const Sheet> sheets, bool has_heights);

}  // namespace tilewright::copy
