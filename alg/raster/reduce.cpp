#include "alg/raster/reduce.h"

#include "alg/raster/warp/halve.h"
#include "alg/raster/warp/resample.h"

namespace tilewright::raster {
namespace {

/// Lanczos, the widest kernel, reaches 5 pixels of a child past the two that it halves.
constexpr int widest_margin = 6;

/// Like gdaladdo, Nearest takes the top left of four pixels. Mode takes the commonest that exists,
/// and of several the one that reaches that count first.
void pick_pixels(const Image& child, Kernel kernel, const Options& options, unsigned quadrant,
                 Image& parent) {
    const int half = child.size.width / 2;
    const Pixel blank = options.blank();
    const bool has_heights = options.has_heights();
    const auto visible = [&](Pixel pixel) {
        return has_heights || alpha_of(pixel) != 0 ? pixel : blank;
    };
    for (int y = 0; y < half; ++y) {
        const Pixel* upper = child.row(2 * y);
        const Pixel* lower = child.row(2 * y + 1);
        Pixel* out =
            parent.row(y + ((quadrant & 2) != 0 ? half : 0)) + ((quadrant & 1) != 0 ? half : 0);
        for (int x = 0; x < half; ++x, upper += 2, lower += 2) {
            const Pixel a = visible(upper[0]);
            const Pixel b = visible(upper[1]);
            const Pixel c = visible(lower[0]);
            const Pixel d = visible(lower[1]);
            Pixel pick = a != blank ? a : b != blank ? b : c != blank ? c : d;
            if (d != blank && (d == a || d == b || d == c)) pick = d;
            if (c != blank && (c == a || c == b)) pick = c;
            out[x] = kernel == Kernel::Nearest || (a != blank && a == b) ? a : pick;
        }
    }
}

}  // namespace

/// `tiles` are a square, row by row. The mosaic has the middle four, and `margin` pixels round
/// them.
void Reducer::resample_mosaic(std::span<const Image* const> tiles, int margin, Kernel kernel,
                              Image& parent) {
    const int size = options_.tile_size;
    const Rect place{-margin, -margin, 2 * (size + margin), 2 * (size + margin)};
    mosaic_.reset(place.size(), options_.blank());
    const int across = margin > 0 ? 4 : 2;
    const int first = margin > 0 ? -size : 0;
    for (int i = 0; i < across * across; ++i) {
        if (tiles[i]->empty()) continue;
        copy_overlap(tiles[i]->pixels.data(),
                     {first + i % across * size, first + i / across * size, size, size},
                     mosaic_.pixels.data(), place);
    }
    const Window window{mosaic_.pixels.data(), place,
                        options_.has_heights() ? Window::Layout::Heights : Window::Layout::Rgba,
                        false};
    // Each centre falls on the corner of four pixels, of which Nearest takes the top left one.
    const double start = kernel == Kernel::Nearest ? -0.5 : 0;
    const double end = start + 2 * size;
    resample(
        window,
        {{0, 0, size, size}, {{{start, start}, {end, start}, {start, end}, {end, end}}}, {2, 2}},
        kernel, parent);
}

void Reducer::reduce_by(Kernel kernel, const Children& children, Image& parent) {
    parent.clear();
    if (std::ranges::all_of(children, &Image::empty)) return;
    parent.reset(options_.tile(), options_.blank());
    if (options_.tile_size % 2 != 0) {
        resample_mosaic(children, 0, kernel, parent);
        return;
    }
    for (unsigned quadrant = 0; quadrant < 4; ++quadrant) {
        const Image& child = *children[quadrant];
        if (child.empty()) continue;
        if (kernel == Kernel::Average) {
            halve(child, options_.has_heights(), quadrant, parent);
        } else {
            pick_pixels(child, kernel, options_, quadrant, parent);
        }
    }
}

void Reducer::reduce_wide(const Surroundings& tiles, Image& parent) {
    reduce_by(Kernel::Average, {tiles[5], tiles[6], tiles[9], tiles[10]}, parent);
    if (parent.empty()) return;
    const Pixel blank = options_.blank();
    smooth_.reset(options_.tile(), blank);
    resample_mosaic(tiles, widest_margin, options_.overview_kernel, smooth_);
    const Pixel kept = options_.has_heights() ? 0 : opaque;
    std::ranges::transform(
        parent.pixels, smooth_.pixels, parent.pixels.begin(), [&](Pixel mean, Pixel smooth) {
            return mean == blank || smooth == blank ? mean : (mean & kept) | (smooth & ~kept);
        });
}

}  // namespace tilewright::raster
