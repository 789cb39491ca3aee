#include "alg/raster/warp/resample.h"

#include "alg/raster/warp/convolve.h"
#include "alg/raster/warp/taps.h"

namespace tilewright::raster {
namespace {

using Layout = Window::Layout;

std::optional<Pixel> pixel_at(const Window& window, int x, int y) {
    const Pixel pixel = window.at(x, y);
    const bool missing =
        window.layout == Layout::Heights ? std::isnan(height_of(pixel)) : alpha_of(pixel) == 0;
    return missing ? std::nullopt : std::optional(pixel);
}

/// The commonest pixel under a box. Of several, the one that reaches that count first.
std::optional<Pixel> commonest(const Window& window, const Box& box,
                               std::vector<std::pair<Pixel, int>>& votes) {
    constexpr double hair = 1e-6;
    const Rect& rect = window.rect;
    const int right = std::min(rect.x + rect.width, static_cast<int>(std::ceil(box.max_x - hair)));
    const int bottom =
        std::min(rect.y + rect.height, static_cast<int>(std::ceil(box.max_y - hair)));
    votes.clear();
    std::optional<Pixel> winner;
    int most = 0;
    for (int y = std::max(rect.y, static_cast<int>(box.min_y + hair)); y < bottom; ++y) {
        for (int x = std::max(rect.x, static_cast<int>(box.min_x + hair)); x < right; ++x) {
            const auto pixel = pixel_at(window, x, y);
            if (!pixel) continue;
            auto vote = std::find_if(votes.begin(), votes.end(),
                                     [&](const auto& known) { return known.first == *pixel; });
            if (vote == votes.end()) vote = votes.insert(vote, {*pixel, 0});
            if (++vote->second > most) std::tie(winner, most) = *vote;
        }
    }
    return winner;
}

/// The mode is of whole pixels rather than of each channel, so no colour appears that the source
/// lacks.
void resample_by_mode(const Window& window, const Patch& patch, Image& tile) {
    const auto [across, down] = taps_for(Kernel::Mode, patch.span);
    const auto mix = [](Coord a, Coord b, double share) {
        return Coord{std::lerp(a.x, b.x, share), std::lerp(a.y, b.y, share)};
    };
    const Rect& bounds = window.rect;
    std::vector<std::pair<Pixel, int>> votes;
    for (int row = 0; row < patch.rect.height; ++row) {
        const Coord left = mix(patch.corners[0], patch.corners[2], (row + 0.5) / patch.rect.height);
        const Coord right =
            mix(patch.corners[1], patch.corners[3], (row + 0.5) / patch.rect.height);
        for (int column = 0; column < patch.rect.width; ++column) {
            const auto [x, y] = mix(left, right, (column + 0.5) / patch.rect.width);
            if (x < bounds.x || y < bounds.y || x >= bounds.x + bounds.width ||
                y >= bounds.y + bounds.height) {
                continue;
            }
            const Box box{x - across.stretch / 2, y - down.stretch / 2, x + across.stretch / 2,
                          y + down.stretch / 2};
            if (const auto pixel = commonest(window, box, votes)) {
                tile.row(patch.rect.y + row)[patch.rect.x + column] = *pixel;
            }
        }
    }
}

}  // namespace

Box Patch::reach(Kernel kernel) const {
    const auto [across, down] = taps_for(kernel, span);
    const Box box = box_of(corners).grown(1);
    return {box.min_x - across.radius, box.min_y - down.radius, box.max_x + across.radius,
            box.max_y + down.radius};
}

void resample(const Window& window, const Patch& patch, Kernel kernel, Image& tile) {
    if (kernel == Kernel::Mode) {
        resample_by_mode(window, patch, tile);
    } else {
        convolve(window, patch, kernel, tile);
    }
}

}  // namespace tilewright::raster
