#include "alg/raster/reduce.h"

#include "alg/raster/warp/halve.h"
#include "alg/raster/warp/resample.h"

namespace tilewright::raster {

void Reducer::reduce(const Children& children, Image& parent) {
    parent.clear();
    if (std::all_of(children.begin(), children.end(),
                    [](const Image* child) { return child->empty(); })) {
        return;
    }
    parent.reset(options_.tile(), options_.blank());

    const int size = options_.tile_size;
    const bool by_quadrant = options_.overview_kernel == Kernel::Average && size % 2 == 0;
    if (!by_quadrant) mosaic_.reset({2 * size, 2 * size}, options_.blank());
    for (unsigned quadrant = 0; quadrant < 4; ++quadrant) {
        const Image& child = *children[quadrant];
        if (child.empty()) continue;
        if (by_quadrant) halve(child, options_.has_heights(), quadrant, parent);
        const int left = (quadrant & 1) != 0 ? size : 0;
        const int top = (quadrant & 2) != 0 ? size : 0;
        for (int y = 0; !by_quadrant && y < size; ++y) {
            std::copy_n(child.row(y), size, mosaic_.row(top + y) + left);
        }
    }
    if (by_quadrant) return;

    const Window window{reinterpret_cast<const std::uint8_t*>(mosaic_.pixels.data()),
                        {0, 0, 2 * size, 2 * size},
                        options_.has_heights() ? Window::Layout::Heights : Window::Layout::Rgba,
                        false};
    // Each centre falls on the corner of four pixels. Like gdaladdo, Nearest takes the top left
    // one.
    const double start = options_.overview_kernel == Kernel::Nearest ? -0.5 : 0;
    const double end = start + 2 * size;
    resample(
        window,
        {{0, 0, size, size}, {{{start, start}, {end, start}, {start, end}, {end, end}}}, {2, 2}},
        options_.overview_kernel, parent);
}

}  // namespace tilewright::raster
