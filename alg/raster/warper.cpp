#include "alg/raster/warper.h"

#include "alg/raster/warp/thin_lines.h"

namespace tilewright::raster {
namespace {

/// One window serves many patches. These limit its pixels, so that they stay in the processor's
/// cache, and its area over the area that its patches need.
constexpr double largest_window = 1 << 18;
constexpr double most_waste = 3;

}  // namespace

void Warper::make(const TileRange& range, std::span<Image> tiles) {
    Image* target = tiles.data();
    range.for_each([&](TileId tile) {
        patches_.clear();
        finder_.find(tile, patches_);
        if (!patches_.empty()) render(patches_, *target);
        ++target;
    });
    job_.source.end_job(job_.expected.at({range.z, range.min_x, range.min_y}));
}

void Warper::render(std::span<const Patch> patches, Image& tile) {
    const Options& options = job_.options;
    Box box;
    double needed = 0;
    for (const Patch& patch : patches) {
        const Rect reach = Rect::round_out(patch.reach(options.kernel), job_.source.size());
        box.add(reach.box());
        needed += static_cast<double>(reach.size().area());
    }
    if (patches.size() > 1 &&
        box.width() * box.height() > std::min(largest_window, most_waste * needed)) {
        render(patches.first(patches.size() / 2), tile);
        render(patches.subspan(patches.size() / 2), tile);
        return;
    }

    const std::optional<Window> window =
        job_.source.read(worker_, Rect::round_out(box, job_.source.size()));
    if (!window) return;
    if (tile.empty()) tile.reset(options.tile(), options.blank());
    for (const Patch& patch : patches) {
        resample(*window, patch, options.kernel, tile);
        if (job_.keeps_thin_lines) restore_thin_lines(*window, patch, tile);
    }
}

}  // namespace tilewright::raster
