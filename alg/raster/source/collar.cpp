#include "alg/raster/source/collar.h"

#include "alg/common/thread_pool.h"
#include "alg/raster/source/source.h"

namespace tilewright::raster {
namespace {

/// Each job labels a strip of this many rows, which it reads in windows of this width.
constexpr int strip_height = 256;
constexpr int window_width = 1024;

Pixel collar_colour(const Bands& bands) {
    if (bands.nodata.empty()) return 0;
    const auto level = [&](std::size_t band) {
        return static_cast<unsigned>(
            std::fmin(std::fmax(bands.nodata[band % bands.nodata.size()], 0), 255));
    };
    if (level(0) < bands.palette.size()) return bands.palette[level(0)];
    return rgba(level(0), level(1), level(2));
}

/// Strips of windows, without the windows that are known to be empty.
std::vector<std::vector<Rect>> windows_with_data(GDALDataset& dataset, const Bands& bands,
                                                 ImageSize size) {
    const DataTest has_data = data_test_for(dataset, bands, size);
    std::vector<std::vector<Rect>> strips;
    for (Rect window; window.bottom() < size.height;) {
        window = {0, window.bottom(), 0, std::min(strip_height, size.height - window.bottom())};
        strips.emplace_back();
        while (window.right() < size.width) {
            window.x = window.right();
            window.width = std::min(window_width, size.width - window.x);
            if (!has_data || has_data(window)) strips.back().push_back(window);
        }
    }
    return strips;
}

void add_windows(Source& source, std::size_t worker, std::span<const Rect> windows,
                 Regions& regions) {
    int done = 0;
    for (const Rect& rect : windows) {
        const std::optional<Window> window = source.read(worker, rect);
        source.end_job(rect);
        if (!window) continue;
        for (std::size_t row = 0; row < regions.rows.size(); ++row) {
            if (done < rect.x) regions.add_transparent(row, done, rect.x);
            const auto width = static_cast<std::size_t>(rect.width);
            regions.add(row, rect.x, {window->pixels + row * width, width});
        }
        done = rect.right();
    }
    for (std::size_t row = 0; row < regions.rows.size() && done < source.size().width; ++row) {
        regions.add_transparent(row, done, source.size().width);
    }
}

/// Forgets the regions that lie wholly inside the strip and are not outside, such as shadows.
void keep_open_regions(Regions& regions, std::uint32_t count) {
    std::vector<bool> is_open(count);
    is_open[outside] = true;
    for (const PixelRun& run : regions.rows.front()) is_open[run.region] = true;
    for (const PixelRun& run : regions.rows.back()) is_open[run.region] = true;
    for (std::vector<PixelRun>& runs : regions.rows) {
        std::erase_if(runs, [&](const PixelRun& run) { return !is_open[run.region]; });
        runs.shrink_to_fit();
    }
}

}  // namespace

Collar::Collar(GDALDataset& dataset, const Bands& bands, ImageSize size, int tolerance,
               const Resources& resources, const Progress& progress) {
    const std::vector<std::vector<Rect>> strips = windows_with_data(dataset, bands, size);
    std::vector<Rect> windows;
    for (const auto& strip : strips) windows.insert(windows.end(), strip.begin(), strip.end());
    Source source(dataset, bands, size, std::move(windows), resources);

    // The regions of each strip get numbers of their own, and are then joined across the strips.
    std::uint32_t count = outside + 1;
    OrderedJobs<Regions> jobs(resources.threads, [&](Regions regions) {
        std::map<std::uint32_t, std::uint32_t> numbers{{outside, outside}};
        for (std::vector<PixelRun>& runs : regions.rows) {
            for (PixelRun& run : runs) {
                const auto [known, is_new] = numbers.try_emplace(run.region, count);
                run.region = known->second;
                count += is_new ? 1 : 0;
            }
            rows_.push_back(std::move(runs));
        }
        progress(static_cast<double>(rows_.size()) / size.height);
    });
    for (std::size_t strip = 0; strip < strips.size(); ++strip) {
        jobs.submit([&, strip](std::size_t worker) {
            const int top = static_cast<int>(strip) * strip_height;
            Regions regions(collar_colour(bands), tolerance,
                            std::min(strip_height, size.height - top));
            add_windows(source, worker, strips[strip], regions);
            keep_open_regions(regions,
                              regions.label(size.width, strip == 0, strip + 1 == strips.size()));
            return regions;
        });
    }
    jobs.finish();

    DisjointSets sets(count);
    for (std::size_t row = strip_height; row < rows_.size(); row += strip_height) {
        join_rows(rows_[row - 1], rows_[row], sets);
    }
    for (std::vector<PixelRun>& runs : rows_) {
        std::erase_if(runs, [&](const PixelRun& run) {
            return sets.root_of(run.region) != sets.root_of(outside);
        });
    }
}

void Collar::clear(const Rect& rect, std::span<Pixel> pixels) const {
    for (int y = 0; y < rect.height; ++y) {
        const std::vector<PixelRun>& runs = rows_[rect.y + y];
        Pixel* row = &pixels[static_cast<std::size_t>(y) * rect.width];
        for (auto run = std::ranges::upper_bound(runs, rect.x, {}, &PixelRun::end);
             run != runs.end() && run->first < rect.right(); ++run) {
            std::fill(row + std::max(run->first - rect.x, 0),
                      row + std::min(run->end - rect.x, rect.width), 0);
        }
    }
}

}  // namespace tilewright::raster
