#include <random>

#include "autotest/support/pixels.h"
#include "autotest/support/workspace.h"
#include "frmts/image/codec.h"
#include "frmts/port/error.h"

namespace tilewright::test {
namespace {

Image noisy_image(std::mt19937& random, ImageSize size, int channels) {
    Image image(size);
    Pixel pixel = 0;
    for (Pixel& out : image.pixels) {
        pixel = random() % 9 == 0 ? random() : pixel + (random() & 0x03030303);
        out =
            channels > 2 ? pixel : rgba(pixel & 0xFF, pixel & 0xFF, pixel & 0xFF, alpha_of(pixel));
        if (channels % 2 == 1) out |= opaque;
    }
    return image;
}

TEST(Png, LibpngReadsOursAndSoDoWe) {
    std::mt19937 random(5);
    for (int trial = 0; trial < 48; ++trial) {
        const int channels = 1 + trial % 4;
        const Image image = noisy_image(
            random, {1 + static_cast<int>(random() % 150), 1 + static_cast<int>(random() % 40)},
            channels);
        const Bytes file = png::Encoder(trial / 4 % 3 * 4).encode(image, channels);
        ASSERT_TRUE(decode_with_gdal(file) == image) << trial;
        ASSERT_TRUE(decode_image(file) == image) << trial;
    }
}

using PngFiles = Workspace;

TEST_F(PngFiles, WeReadEveryKindThatLibpngWrites) {
    const std::string source = raster("in.tif", {{64, 64}, 4});
    for (const char* arguments : {"-b 1", "-b 1 -b 4", "-b 1 -b 2 -b 3", ""}) {
        const Bytes file = contents_of(translate(source, "out.png", arguments));
        EXPECT_TRUE(decode_image(file) == decode_with_gdal(file)) << arguments;
    }
    const Bytes deep = contents_of(translate(source, "out.png", "-ot UInt16 -scale 0 255 0 65535"));
    EXPECT_TRUE(decode_image(deep) == read_rgba(source));
    const Image keyed =
        decode_image(contents_of(translate(source, "out.png", "-b 1 -a_nodata 178")));
    EXPECT_EQ(alpha_of(keyed.pixels[0]), 0);
    EXPECT_EQ(alpha_of(keyed.pixels[1]), 255);
}

class PngSize : public Workspace {};

TEST_F(PngSize, IsNearLibpngsForMapsScansAndPhotographsAtAnyEnlargement) {
    std::mt19937 random(3);
    std::normal_distribution<double> grain(0, 3);
    std::vector<double> grains(std::size_t{300} * 300 * 3);
    for (double& level : grains) level = grain(random);
    const auto map = [](int band, int x, int y) {
        const bool is_ink =
            (x * x / 90 + y) % 37 < 2 || (x / 3 % 4 == 0 && y % 50 < 7 && (x * 7 + y) % 5 < 3);
        return is_ink ? 30.0 : 235 - 9 * band - (x / 70 + y / 90) % 2 * 40 * (band % 2);
    };
    const std::map<std::string, std::function<double(int, int, int)>> kinds{
        {"map", map},
        {"scan", [&](int band, int x, int y) { return map(band, x, y) + grains[y * 300 + x]; }},
        {"photograph", [&](int band, int x, int y) {
             return 120 + 50 * std::sin(x / 11.0 + band) * std::cos(y / 17.0) +
                    2 * grains[(y * 300 + x) * 3 + band % 3];
         }}};
    for (const auto& [kind, value] : kinds) {
        const std::string source = raster("in.tif", {.size = {300, 300}, .value = value});
        for (const int side : {256, 100, 40}) {
            const std::string peer =
                translate(source, "peer.png",
                          fmt::format("-srcwin 0 0 {0} {0} -outsize 256 256 -r bilinear", side));
            EXPECT_LE(png::Encoder(0).encode(read_rgba(peer), 3).size(),
                      contents_of(peer).size() * 1.06)
                << kind << side;
        }
    }
}

TEST(Palette, IsExactForFewColoursAndKeepsTransparencyForMany) {
    std::mt19937 random(6);
    Image image = noisy_image(random, {16, 16}, 4);
    for (Pixel& pixel : image.pixels) pixel |= 0x01000000;
    EXPECT_TRUE(decode_with_gdal(png::Encoder(0).encode(quantize(image, true))) == image);

    image = Image({256, 256});
    for (std::size_t i = 0; i < image.pixels.size(); ++i) {
        image.pixels[i] = i % 256 < 20 ? 0 : rgba(i % 256, i / 256, 90);
    }
    for (const bool dither : {false, true}) {
        const Difference difference =
            compare(decode_with_gdal(png::Encoder(0).encode(quantize(image, dither))), image);
        EXPECT_GT(difference.psnr, 32);
        EXPECT_EQ(difference.other_alpha, 0);
    }
}

TEST(Terrain, FollowsThePublishedFormulas) {
    std::vector pixels{std::bit_cast<Pixel>(2523.265625F), no_height};
    pack_heights(pixels, Terrain::Terrarium, {});
    // height = R * 256 + G + B / 256 - 32768
    EXPECT_THAT(pixels, ElementsAre(rgba(137, 219, 68), rgba(128, 0, 0, 0)));
    // height = -10000 + (R * 65536 + G * 256 + B) / 10
    pixels = {rgba(1, 150, 136)};
    unpack_heights(pixels, Terrain::Mapbox, {});
    EXPECT_FLOAT_EQ(height_of(pixels[0]), 407.2F);
    pixels = {std::bit_cast<Pixel>(-10001.0F)};
    EXPECT_THROW(pack_heights(pixels, Terrain::Mapbox, {}), UsageError);
}

TEST(Images, HalfAFileIsAnErrorInEveryFormat) {
    std::mt19937 random(7);
    const Image image = noisy_image(random, {64, 64}, 3);
    for (const ImageFormat format : {ImageFormat::Png, ImageFormat::Png8, ImageFormat::Jpeg,
                                     ImageFormat::Webp, ImageFormat::Avif}) {
        const Bytes file = ImageEncoder({format}).encode(image);
        EXPECT_EQ(read_image_size(file), image.size);
        EXPECT_THROW(decode_image(ByteView(file).first(file.size() / 2)), FormatError);
    }
}

}  // namespace
}  // namespace tilewright::test
