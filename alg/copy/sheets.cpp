#include "alg/copy/sheets.h"

#include "alg/common/projection.h"
#include "alg/raster/canvas.h"
#include "alg/raster/source/regions.h"
#include "frmts/port/error.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::copy {
namespace {

// How far JPEG moves the background's brightness at usual qualities: anywhere, and beside an edge.
constexpr int rounding = 3;
constexpr int ringing = 32;

/// Colour has half the resolution, so beside an edge it moves much further.
constexpr int bleeding = 80;

int brightness_of(Pixel pixel) {
    return static_cast<int>(299 * channel_of(pixel, 0) + 587 * channel_of(pixel, 1) +
                            114 * channel_of(pixel, 2) + 500) /
           1000;
}

/// An image whose red is each pixel's distance from the background, and whose alpha is its own.
Image distances_from(Pixel background, Image image) {
    for (Pixel& pixel : image.pixels) {
        const int distance = is_within(bleeding, pixel, background)
                                 ? std::abs(brightness_of(pixel) - brightness_of(background))
                                 : 255;
        pixel = rgba(distance, 0, 0, alpha_of(pixel));
    }
    return image;
}

void clear_outside(const Box& bounds, TileId tile, Image& image) {
    const Box place = Box::of(tile);
    const double pixel = place.width() / image.size.width;
    for (int y = 0; y < image.size.height; ++y) {
        for (int x = 0; x < image.size.width; ++x) {
            const Coord centre{place.min_x + (x + 0.5) * pixel, place.min_y + (y + 0.5) * pixel};
            if (!bounds.contains({centre.x, centre.y, centre.x, centre.y})) image.row(y)[x] = 0;
        }
    }
}

/// A sheet that is turned on the map has background inside its bounds too. This clears that colour
/// where it is joined to the outside of the bounds or of the tile, and the ringing beside it.
void clear_background(Pixel background, Image& image) {
    const int side = image.size.width;
    const Image distances = distances_from(background, image);
    raster::Regions regions(0, rounding, side);
    for (int y = 0; y < side; ++y) {
        regions.add(y, 0, {distances.row(y), static_cast<std::size_t>(side)});
    }
    regions.label(side, true, true);
    std::vector<bool> marks(image.pixels.size());
    for (int y = 0; y < side; ++y) {
        for (const raster::PixelRun& run : regions.rows[y]) {
            for (int x = run.first; x < run.end && run.region == raster::outside; ++x) {
                marks[y * side + x] = alpha_of(image.row(y)[x]) != 0;
            }
        }
    }
    marks = dilated(std::move(marks), side, jpeg_reach);
    for (std::size_t i = 0; i < marks.size(); ++i) {
        if (marks[i] && channel_of(distances.pixels[i], 0) <= ringing) image.pixels[i] = 0;
    }
}

}  // namespace

std::vector<bool> dilated(std::vector<bool> marks, int side, int reach) {
    // Each pass spreads the marks along the rows, and turns the rows into columns.
    for (int pass = 0; pass < 2 && reach > 0; ++pass) {
        std::vector<bool> spread(marks.size());
        for (int y = 0; y < side; ++y) {
            for (int x = 0, marked_to = 0; x < side + reach; ++x) {
                if (x < side && marks[y * side + x]) marked_to = x + reach + 1;
                if (x >= reach) spread[(x - reach) * side + y] = x - reach < marked_to;
            }
        }
        marks = std::move(spread);
    }
    return marks;
}

raster::Options decoding_for(const Metadata& metadata, int tile_size) {
    raster::Options options;
    options.tile_size = tile_size;
    options.image.terrain = terrain_of(metadata.text);
    options.image.nodata_colour = nodata_colour_of(metadata.text);
    return options;
}

Sheet decode_sheet(const Input& input, TileId tile, ByteView stored) {
    const Metadata& metadata = input.survey.metadata;
    const raster::Options options = decoding_for(metadata, input.survey.tile_size);
    Sheet sheet =
        with_context([&] { return input.reader->name_of(tile); },
                     [&] {
                         const TileContent content = unpack_tile(stored, metadata.compression);
                         return Sheet{raster::decode_tile(content.data, Compression::None, options),
                                      content.format};
                     });
    if (sheet.format != TileFormat::Jpeg || options.has_heights()) return sheet;
    clear_outside(Box::of(*metadata.bounds), tile, sheet.image);
    if (input.background) clear_background(*input.background, sheet.image);
    return sheet;
}

void add_sheet(Sheet sheet, std::vector<Sheet>& sheets) {
    const auto is_equal = [&](const Sheet& other) {
        return other.image.pixels == sheet.image.pixels;
    };
    if (std::ranges::none_of(sheets, is_equal)) sheets.push_back(std::move(sheet));
}

Image overlay(std::span<const Sheet> sheets, bool has_heights) {
    Image image = sheets[0].image;
    for (const Sheet& under : sheets.subspan(1)) {
        std::ranges::transform(image.pixels, under.image.pixels, image.pixels.begin(),
                               [&](Pixel top, Pixel bottom) {
                                   if (!has_heights) return over(top, bottom);
                                   return top == no_height ? bottom : top;
                               });
    }
    return image;
}

}  // namespace tilewright::copy
