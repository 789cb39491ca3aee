// Every SIMD target that this processor has gives what the scalar one does.
#include <hwy/targets.h>

#include <random>

#include "alg/raster/reduce.h"
#include "alg/raster/warp/resample.h"
#include "autotest/support/tools.h"

namespace tilewright::test {
namespace {

using raster::Kernel;
using Layout = raster::Window::Layout;

/// Checks `make` on each target against the last, which is the scalar one.
template <class Make, class Check>
void compare_targets(const Make& make, const Check& check) {
    const auto targets = hwy::SupportedAndGeneratedTargets();
    ASSERT_TRUE(targets.back() == HWY_SCALAR || targets.back() == HWY_EMU128);
    hwy::SetSupportedTargetsForTest(targets.back());
    const auto expected = make();
    for (const auto target : targets) {
        SCOPED_TRACE(hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        check(make(), expected);
    }
    hwy::SetSupportedTargetsForTest(0);
}

Image patchy_image(int side, bool heights) {
    std::mt19937 random(13);
    Image image({side, side});
    for (std::size_t i = 0; i < image.pixels.size(); ++i) {
        const bool missing = i / 7 % 11 == 0;
        const Pixel colour =
            static_cast<Pixel>(random()) | (i / 200 % 2 == 0 ? opaque : 0x40000000);
        image.pixels[i] =
            heights
                ? (missing ? no_height : std::bit_cast<Pixel>(static_cast<float>(random() % 100)))
                : (missing ? 0 : colour);
    }
    return image;
}

/// Some targets fuse a multiplication with an addition, so the last digit may differ.
void expect_near(const Image& found, const Image& expected, bool heights) {
    for (std::size_t i = 0; i < expected.pixels.size(); ++i) {
        const Pixel a = found.pixels[i];
        const Pixel b = expected.pixels[i];
        if (a == b) continue;
        if (heights) {
            ASSERT_NEAR(height_of(a), height_of(b), 0.1) << i;
        }
        for (int channel = 0; channel < 4 && !heights; ++channel) {
            ASSERT_NEAR(channel_of(a, channel), channel_of(b, channel), 1) << i;
        }
    }
}

TEST(Simd, ResamplingMatchesTheScalarPath) {
    for (const Layout layout :
         {Layout::Grey, Layout::Opaque, Layout::Rgba, Layout::MaskedRgba, Layout::Heights}) {
        const bool heights = layout == Layout::Heights;
        const Image source = patchy_image(64, heights);
        const raster::Window window{source.pixels.data(), {0, 0, 64, 63}, layout};
        for (const Kernel kernel : {Kernel::Nearest, Kernel::Bilinear, Kernel::Cubic,
                                    Kernel::CubicSpline, Kernel::Lanczos, Kernel::Average}) {
            for (const double span : {0.75, 1.375, 2.5}) {
                const double side = 37 * span;
                const raster::Patch patch{{1, 2, 37, 37},
                                          {{{-3.03, 1.01},
                                            {side - 3.03, 5.01},
                                            {-1.03, side + 1.01},
                                            {side - 1.03, side + 5.01}}},
                                          {span, span}};
                compare_targets(
                    [&] {
                        Image tile({40, 40}, heights ? no_height : 0);
                        raster::resample(window, patch, kernel, tile);
                        EXPECT_FALSE(tile.bits().is_one_colour());
                        return tile;
                    },
                    [&](const Image& found, const Image& expected) {
                        expect_near(found, expected, heights);
                    });
            }
        }
    }
}

TEST(Simd, ParentsAndPngFilesAreExactlyThoseOfTheScalarPath) {
    for (const bool heights : {false, true}) {
        raster::Options options;
        options.tile_size = 90;
        options.image.terrain = heights ? Terrain::Terrarium : Terrain::None;
        const Image child = patchy_image(options.tile_size, heights);
        const Image none;
        compare_targets(
            [&] {
                Image parent;
                raster::Reducer(options).reduce({&child, &none, &child, &child}, parent);
                std::vector<Bytes> files;
                for (int channels = 1; channels <= 4; ++channels) {
                    for (const int level : {0, 6}) {
                        files.push_back(png::Encoder(level).encode(parent, channels));
                    }
                }
                EXPECT_TRUE(decode_image(files.back()) == parent);
                return files;
            },
            [](const auto& found, const auto& expected) { EXPECT_TRUE(found == expected); });
    }
}

TEST(Reducer, WeighsColoursByAlpha) {
    raster::Options options;
    options.tile_size = 2;
    Image child({2, 2});
    child.pixels = {rgba(200, 0, 0, 255), rgba(0, 100, 0, 85), rgba(9, 9, 255, 0), 0};
    const Image none;
    Image parent;
    raster::Reducer(options).reduce({&child, &none, &none, &none}, parent);
    EXPECT_THAT(parent.pixels, ElementsAre(rgba(150, 25, 0, 85), 0, 0, 0));
}

}  // namespace
}  // namespace tilewright::test
