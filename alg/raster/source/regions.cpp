#include "alg/raster/source/regions.h"

#include <algorithm>

namespace tilewright::raster {

void Regions::extend(std::size_t row, int first, int end, bool is_transparent) {
    std::vector<PixelRun>& runs = rows[row];
    if (runs.empty() || runs.back().end != first) runs.push_back({first, end, outside + 1});
    runs.back().end = end;
    if (is_transparent) runs.back().region = outside;
}

void Regions::add(std::size_t row, int x, std::span<const Pixel> pixels) {
    for (const Pixel pixel : pixels) {
        if (alpha_of(pixel) == 0 || is_within(tolerance_, pixel, colour_)) {
            extend(row, x, x + 1, alpha_of(pixel) == 0);
        }
        ++x;
    }
}

void join_rows(std::span<const PixelRun> upper, std::span<const PixelRun> lower,
               DisjointSets& sets) {
    for (auto a = upper.begin(), b = lower.begin(); a != upper.end() && b != lower.end();) {
        if (a->first <= b->end && b->first <= a->end) sets.join(b->region, a->region);
        ++(a->end < b->end ? a : b);
    }
}

std::uint32_t Regions::label(int width, bool starts_image, bool ends_image) {
    std::uint32_t count = outside + 1;
    for (std::size_t row = 0; row < rows.size(); ++row) {
        const bool is_edge = (starts_image && row == 0) || (ends_image && row + 1 == rows.size());
        for (PixelRun& run : rows[row]) {
            const bool is_outside =
                run.region == outside || is_edge || run.first == 0 || run.end == width;
            run.region = is_outside ? outside : count++;
        }
    }
    DisjointSets sets(count);
    for (std::size_t row = 1; row < rows.size(); ++row) join_rows(rows[row - 1], rows[row], sets);

    constexpr std::uint32_t unnumbered = UINT32_MAX;
    std::vector<std::uint32_t> numbers(count, unnumbered);
    numbers[sets.root_of(outside)] = outside;
    count = outside + 1;
    for (std::vector<PixelRun>& runs : rows) {
        for (PixelRun& run : runs) {
            std::uint32_t& number = numbers[sets.root_of(run.region)];
            if (number == unnumbered) number = count++;
            run.region = number;
        }
    }
    return count;
}

}  // namespace tilewright::raster
