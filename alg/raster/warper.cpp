#include "alg/raster/warper.h"

namespace tilewright::raster {
namespace {

/// One read serves many patches. These limit its pixels, and its area over the area that its
/// patches need.
constexpr double largest_window = 4 << 20;
constexpr double most_waste = 3;

}  // namespace

void Warper::make(const TileRange& range, std::span<Image> tiles) {
    patches_.clear();
    targets_.clear();
    Image* target = tiles.data();
    range.for_each([&](TileId tile) {
        finder_.find(tile, patches_);
        targets_.resize(patches_.size(), target++);
    });
    if (!patches_.empty()) render(0, patches_.size());
}

void Warper::render(std::size_t first, std::size_t end) {
    const Box whole{0, 0, static_cast<double>(size_.width), static_cast<double>(size_.height)};
    Box box;
    double needed = 0;
    for (std::size_t i = first; i < end; ++i) {
        const Box reach = patches_[i].reach(options_.kernel).intersection(whole);
        box.add(reach);
        needed += reach.width() * reach.height();
    }
    if (end - first > 1 &&
        box.width() * box.height() > std::min(largest_window, most_waste * needed)) {
        const std::size_t middle = (first + end) / 2;
        render(first, middle);
        render(middle, end);
        return;
    }

    const auto x = static_cast<int>(box.min_x);
    const auto y = static_cast<int>(box.min_y);
    const std::optional<Window> window =
        reader_.read({x, y, static_cast<int>(std::ceil(box.max_x)) - x,
                      static_cast<int>(std::ceil(box.max_y)) - y});
    for (std::size_t i = first; window && i < end; ++i) {
        if (targets_[i]->empty()) targets_[i]->reset(options_.tile(), options_.blank());
        resample(*window, patches_[i], options_.kernel, *targets_[i]);
    }
}

}  // namespace tilewright::raster
