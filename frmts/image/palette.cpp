#include "frmts/image/palette.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <tuple>

namespace tilewright {
namespace {

constexpr std::size_t palette_size = 256;

struct Swatch {
    Pixel colour;
    std::uint32_t count;
};

/// 0 for clear, 1 for translucent and 2 for opaque. Colours of different kinds are never mixed.
int kind_of(Pixel colour) {
    return alpha_of(colour) == 0 ? 0 : alpha_of(colour) < 255 ? 1 : 2;
}

Pixel tidy(Pixel colour) {
    return alpha_of(colour) == 0 ? 0 : colour;
}

/// The distinct colours, ascending, which also sorts them by kind.
std::vector<Swatch> swatches_of(const Image& image) {
    std::vector<Swatch> runs;
    for (const Pixel pixel : image.pixels) {
        if (runs.empty() || runs.back().colour != tidy(pixel)) runs.push_back({tidy(pixel), 0});
        ++runs.back().count;
    }
    std::sort(runs.begin(), runs.end(), [](Swatch a, Swatch b) { return a.colour < b.colour; });
    std::vector<Swatch> swatches;
    for (const Swatch run : runs) {
        if (swatches.empty() || swatches.back().colour != run.colour) {
            swatches.push_back({run.colour, 0});
        }
        swatches.back().count += run.count;
    }
    return swatches;
}

/// Colours that will share one palette entry.
struct Cluster {
    std::span<Swatch> members;
    std::array<double, 4> mean{};
    int widest_channel = 0;
    double error = 0;  ///< The squared error along that channel.

    explicit Cluster(std::span<Swatch> swatches) : members(swatches) {
        std::array<std::uint64_t, 4> sums{};
        std::array<std::uint64_t, 4> squares{};
        double count = 0;
        for (const Swatch swatch : members) {
            count += swatch.count;
            for (int channel = 0; channel < 4; ++channel) {
                const std::uint64_t value = channel_of(swatch.colour, channel);
                sums[channel] += value * swatch.count;
                squares[channel] += value * value * swatch.count;
            }
        }
        for (int channel = 0; channel < 4; ++channel) {
            mean[channel] = static_cast<double>(sums[channel]) / count;
            const double spread = static_cast<double>(squares[channel]) -
                                  mean[channel] * static_cast<double>(sums[channel]);
            if (members.size() > 1 && spread > error) {
                std::tie(error, widest_channel) = std::pair(spread, channel);
            }
        }
    }

    Pixel colour() const {
        const auto at = [&](int channel) {
            return static_cast<unsigned>(std::lround(mean[channel]));
        };
        return rgba(at(0), at(1), at(2), at(3));
    }
};

/// Keeps halving the cluster with the most error, at its mean.
std::vector<Pixel> choose_palette(std::vector<Swatch> swatches) {
    std::vector<Cluster> clusters;
    for (auto at = swatches.begin(); at != swatches.end();) {
        const auto end = std::find_if(
            at, swatches.end(), [&](Swatch s) { return kind_of(s.colour) != kind_of(at->colour); });
        clusters.emplace_back(std::span(at, end));
        at = end;
    }
    while (clusters.size() < palette_size) {
        Cluster& worst =
            *std::max_element(clusters.begin(), clusters.end(),
                              [](const Cluster& a, const Cluster& b) { return a.error < b.error; });
        if (worst.error == 0) break;
        const std::span<Swatch> members = worst.members;
        const auto middle = std::partition(members.begin(), members.end(), [&](Swatch swatch) {
            return channel_of(swatch.colour, worst.widest_channel) <=
                   worst.mean[worst.widest_channel];
        });
        worst = Cluster({members.begin(), middle});
        clusters.emplace_back(std::span(middle, members.end()));
    }
    std::vector<Pixel> palette(clusters.size());
    std::transform(clusters.begin(), clusters.end(), palette.begin(),
                   [](const Cluster& cluster) { return cluster.colour(); });
    // The order of kind and then green is the one that Matcher searches in.
    std::sort(palette.begin(), palette.end(), [](Pixel a, Pixel b) {
        return std::tuple(kind_of(a), channel_of(a, 1), a) <
               std::tuple(kind_of(b), channel_of(b, 1), b);
    });
    return palette;
}

/// Finds the nearest palette entry of the same kind.
class Matcher {
  public:
    explicit Matcher(const std::vector<Pixel>& palette)
        : palette_(palette), recent_(recent_size, {0, -1}) {}

    std::uint8_t nearest(Pixel colour) {
        auto& [known, index] = recent_[colour * 0x9E3779B1U >> 20];
        if (known != colour || index < 0) {
            std::tie(known, index) = std::pair(colour, search(colour));
        }
        return static_cast<std::uint8_t>(index);
    }

  private:
    static constexpr std::size_t recent_size = 4096;

    /// Walks outward in green, until green alone is further off than the best so far.
    int search(Pixel colour) const {
        const auto key = [](Pixel p) { return std::pair(kind_of(p), channel_of(p, 1)); };
        const auto start =
            static_cast<int>(std::partition_point(palette_.begin(), palette_.end(),
                                                  [&](Pixel p) { return key(p) < key(colour); }) -
                             palette_.begin());
        int best = 0;
        int least = std::numeric_limits<int>::max();
        for (const int step : {1, -1}) {
            for (int i = step > 0 ? start : start - 1; i >= 0 && i < std::ssize(palette_);
                 i += step) {
                const auto squared = [&](int channel) {
                    const int difference = static_cast<int>(channel_of(palette_[i], channel) -
                                                            channel_of(colour, channel));
                    return difference * difference;
                };
                if (kind_of(palette_[i]) != kind_of(colour) || squared(1) >= least) break;
                const int distance = squared(0) + squared(1) + squared(2) + squared(3);
                if (distance < least) std::tie(least, best) = std::pair(distance, i);
            }
        }
        return best;
    }

    const std::vector<Pixel>& palette_;
    std::vector<std::pair<Pixel, int>> recent_;
};

void dither_into(IndexedImage& out, const Image& image, Matcher& matcher) {
    // Sixteenths of a level, for this row and the next, with a spare column at each end.
    using Errors = std::vector<std::array<int, 3>>;
    Errors current(image.size.width + 2);
    for (int y = 0; y < image.size.height; ++y) {
        Errors next(current.size());
        for (int x = 0; x < image.size.width; ++x) {
            const Pixel pixel = image.row(y)[x];
            const auto wanted = [&](int channel) {
                return std::clamp(
                    static_cast<int>(channel_of(pixel, channel)) + current[x + 1][channel] / 16, 0,
                    255);
            };
            const std::uint8_t index =
                matcher.nearest(tidy(rgba(wanted(0), wanted(1), wanted(2), alpha_of(pixel))));
            out.indexes.push_back(index);
            for (int channel = 0; channel < 3 && alpha_of(pixel) > 0; ++channel) {
                const int error =
                    wanted(channel) - static_cast<int>(channel_of(out.palette[index], channel));
                current[x + 2][channel] += 7 * error;
                next[x][channel] += 3 * error;
                next[x + 1][channel] += 5 * error;
                next[x + 2][channel] += error;
            }
        }
        current = std::move(next);
    }
}

}  // namespace

IndexedImage quantize(const Image& image, bool dither) {
    IndexedImage out{image.size, choose_palette(swatches_of(image)), {}};
    out.indexes.reserve(image.pixels.size());
    Matcher matcher(out.palette);
    if (dither) {
        dither_into(out, image, matcher);
    } else {
        for (const Pixel pixel : image.pixels) out.indexes.push_back(matcher.nearest(tidy(pixel)));
    }
    return out;
}

}  // namespace tilewright
