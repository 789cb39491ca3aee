#include "alg/raster/warp/taps.h"

namespace tilewright::raster {
namespace {

int radius_of(Kernel kernel) {
    if (kernel == Kernel::Lanczos) return 3;
    return kernel == Kernel::Cubic || kernel == Kernel::CubicSpline ? 2 : 1;
}

/// Catmull and Rom's spline, which passes through the samples.
double cubic(double x) {
    return x < 1 ? (1.5 * x - 2.5) * x * x + 1 : ((2.5 - 0.5 * x) * x - 4) * x + 2;
}

double b_spline(double x) {
    return x < 1 ? (0.5 * x - 1) * x * x + 2.0 / 3 : std::pow(2 - x, 3) / 6;
}

double lanczos(double x) {
    const double angle = std::numbers::pi * x;
    return x == 0 ? 1 : 3 * std::sin(angle) * std::sin(angle / 3) / (angle * angle);
}

template <Kernel kernel, double (*weight)(double)>
std::span<const float> table() {
    static const std::vector<float> weights = [] {
        std::vector<float> made(radius_of(kernel) * weights_per_pixel + 1);
        for (std::size_t i = 0; i + 1 < made.size(); ++i) {
            made[i] = static_cast<float>(weight(static_cast<double>(i) / weights_per_pixel));
        }
        return made;
    }();
    return weights;
}

}  // namespace

std::pair<Taps, Taps> taps_for(Kernel kernel, Coord span) {
    // Like gdalwarp, this does not widen a kernel for a shrink of under 5%.
    const bool shrinks = std::max(span.x, span.y) * 0.95 > 1;
    const auto along = [&](double length) {
        const bool is_box = kernel == Kernel::Average || kernel == Kernel::Mode;
        const double longest = (most_taps - 1) / 2.0 / radius_of(kernel);
        const double stretch =
            std::clamp(is_box || shrinks ? length : 1, is_box ? 1e-3 : 1, longest);
        const double radius = is_box ? (stretch + 1) / 2 : stretch * radius_of(kernel);
        return Taps{static_cast<float>(stretch), static_cast<float>(radius),
                    static_cast<int>(std::ceil(2 * radius - 1e-6))};
    };
    return {along(span.x), along(span.y)};
}

std::span<const float> weight_table(Kernel kernel) {
    if (kernel == Kernel::Cubic) return table<Kernel::Cubic, cubic>();
    if (kernel == Kernel::CubicSpline) return table<Kernel::CubicSpline, b_spline>();
    if (kernel == Kernel::Lanczos) return table<Kernel::Lanczos, lanczos>();
    return {};
}

}  // namespace tilewright::raster
