#include "alg/raster/warp/thin_lines.h"

namespace tilewright::raster {

void restore_thin_lines(const Window& window, const Patch& patch, Image& tile) {
    if (std::max(patch.span.x, patch.span.y) < 1 + 1e-6) return;
    // The steps in the source for one pixel across and one down, which are nearly constant.
    const auto& [top_left, top_right, bottom_left, bottom_right] = patch.corners;
    const Rect& rect = patch.rect;
    const Coord across{(top_right.x - top_left.x) / rect.width,
                       (top_right.y - top_left.y) / rect.width};
    const Coord down{(bottom_left.x - top_left.x) / rect.height,
                     (bottom_left.y - top_left.y) / rect.height};
    const double area = across.x * down.y - across.y * down.x;
    if (area == 0 || std::abs(area) >= greatest_line_shrink * greatest_line_shrink) return;

    const Rect inner{window.rect.x + 1, window.rect.y + 1, window.rect.width - 2,
                     window.rect.height - 2};
    const Rect part =
        Rect::round_out(box_of(patch.corners), {inner.right(), inner.bottom()}).intersection(inner);
    for (int y = part.y; y < part.bottom(); ++y) {
        for (int x = part.x; x < part.right(); ++x) {
            const Pixel pixel = window.at(x, y);
            const bool is_thin = (pixel != window.at(x - 1, y) && pixel != window.at(x + 1, y)) ||
                                 (pixel != window.at(x, y - 1) && pixel != window.at(x, y + 1));
            if (!is_thin || alpha_of(pixel) == 0) continue;
            const Coord offset{x + 0.5 - top_left.x, y + 0.5 - top_left.y};
            const double column = (offset.x * down.y - offset.y * down.x) / area;
            const double row = (offset.y * across.x - offset.x * across.y) / area;
            // Neighbouring patches disagree a little about their border, so they overlap.
            constexpr double overlap = 0.1;
            if (!Rect{0, 0, rect.width, rect.height}.box().grown(overlap).contains(
                    {column, row, column, row})) {
                continue;
            }
            tile.row(rect.y +
                     std::min(static_cast<int>(row),
                              rect.height -
                                  1))[rect.x + std::min(static_cast<int>(column), rect.width - 1)] =
                pixel;
        }
    }
}

}  // namespace tilewright::raster
