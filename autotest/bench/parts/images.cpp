// Our PNG decoder, palette and resampling beside libspng and GDAL.
#include <gdal_alg.h>
#include <gdal_priv.h>
#include <gdalwarper.h>
#include <spng.h>

#include <cmath>

#include "alg/raster/warp/resample.h"
#include "autotest/bench/parts/parts.h"
#include "autotest/bench/parts/timing.h"
#include "frmts/image/palette.h"
#include "frmts/image/png_decoder.h"
#include "frmts/port/handle.h"

namespace tilewright::bench {
namespace {

constexpr int tile_side = 256;

std::vector<Image> opaque_images(const std::vector<Bytes>& tiles) {
    std::vector<Image> images(tiles.size());
    std::ranges::transform(tiles, images.begin(), png::decode);
    std::erase_if(images, [](const Image& image) { return !image.bits().is_opaque(); });
    return images;
}

/// An RGB dataset whose bands are the pixels of `image`.
GDALDatasetUniquePtr dataset_over(Image& image, std::array<double, 6> transform) {
    GDALDatasetUniquePtr dataset(GetGDALDriverManager()->GetDriverByName("MEM")->Create(
        "", image.size.width, image.size.height, 0, GDT_Byte, nullptr));
    for (int band = 0; band < 3; ++band) {
        CPLStringList options;
        const void* first = reinterpret_cast<std::uint8_t*>(image.pixels.data()) + band;
        options.AddNameValue("DATAPOINTER", fmt::format("{}", first).c_str());
        options.AddNameValue("PIXELOFFSET", "4");
        dataset->AddBand(GDT_Byte, options.List());
    }
    GDALSetGeoTransform(dataset.get(), transform.data());
    return dataset;
}

double squared_error(const Image& image, const IndexedImage& indexed) {
    double sum = 0;
    for (std::size_t i = 0; i < image.pixels.size(); ++i) {
        for (int channel = 0; channel < 3; ++channel) {
            const auto error =
                static_cast<int>(channel_of(image.pixels[i], channel) -
                                 channel_of(indexed.palette[indexed.indexes[i]], channel));
            sum += error * error;
        }
    }
    return sum / static_cast<double>(3 * image.pixels.size());
}

/// The two calls that GDAL's own driver makes for a PNG8 tile with dithering.
IndexedImage median_cut(Image& image) {
    const auto source = dataset_over(image, {0, 1, 0, 0, 0, 1});
    const auto band = [&](int number) { return source->GetRasterBand(number); };
    GDALColorTable table;
    GDALComputeMedianCutPCT(band(1), band(2), band(3), nullptr, 256, &table, nullptr, nullptr);
    Image target(image.size);
    GDALDitherRGB2PCT(band(1), band(2), band(3),
                      dataset_over(target, {0, 1, 0, 0, 0, 1})->GetRasterBand(1), &table, nullptr,
                      nullptr);
    IndexedImage indexed{image.size, {}, {target.pixels.begin(), target.pixels.end()}};
    for (int i = 0; i < table.GetColorEntryCount(); ++i) {
        const GDALColorEntry& entry = *table.GetColorEntry(i);
        indexed.palette.push_back(rgba(entry.c1, entry.c2, entry.c3));
    }
    return indexed;
}

double red_of_middle(const Image& image) {
    return channel_of(image.row(tile_side / 2)[tile_side / 2], 0);
}

}  // namespace

void time_png_decoding(const std::vector<Bytes>& tiles) {
    const auto with = [&](const auto& decode) {
        return [&tiles, decode] {
            double sum = 0;
            for (const Bytes& tile : tiles) sum += red_of_middle(decode(tile));
            return sum;
        };
    };
    const auto spng = [](const Bytes& tile) {
        const Handle<spng_ctx, spng_ctx_free> context(spng_ctx_new(0));
        Image image(png::read_size(tile));
        spng_set_png_buffer(context.get(), tile.data(), tile.size());
        spng_decode_image(context.get(), image.pixels.data(), image.pixels.size() * sizeof(Pixel),
                          SPNG_FMT_RGBA8, 0);
        return image;
    };
    compare(fmt::format("Decode {} PNG tiles", tiles.size()), "checksum",
            {{"png_decoder", with(&png::decode)}, {"libspng", with(spng)}});
}

void time_palette(const std::vector<Bytes>& tiles) {
    std::vector<Image> images = opaque_images(tiles);
    const auto with = [&](const auto& reduce) {
        return [&images, reduce] {
            double error = 0;
            for (Image& image : images) error += squared_error(image, reduce(image));
            return 10 * std::log10(255.0 * 255 * static_cast<double>(images.size()) / error);
        };
    };
    compare(fmt::format("Reduce {} tiles to 256 colours, with dithering", images.size()), "PSNR",
            {{"palette", with([](Image& image) { return quantize(image, true); })},
             {"GDAL's median cut", with(&median_cut)}});
}

void time_resampling(const std::vector<Bytes>& tiles) {
    std::vector<Image> images = opaque_images(tiles);
    // The target is the middle of the source, enlarged and slightly turned.
    const std::array<double, 6> turned{20, 0.8, 0.05, 30, -0.05, 0.8};
    const auto corner = [&](double x, double y) {
        return Coord{turned[0] + x * turned[1] + y * turned[2],
                     turned[3] + x * turned[4] + y * turned[5]};
    };
    const raster::Rect whole{0, 0, tile_side, tile_side};
    const raster::Patch patch{
        whole,
        {corner(0, 0), corner(tile_side, 0), corner(0, tile_side), corner(tile_side, tile_side)},
        {0.85, 0.85}};
    Image target(whole.size());
    const auto ours = [&] {
        double sum = 0;
        for (const Image& image : images) {
            const raster::Window window{image.pixels.data(), whole, raster::Window::Layout::Opaque};
            raster::resample(window, patch, raster::Kernel::Bilinear, target);
            sum += red_of_middle(target);
        }
        return sum;
    };
    const auto warper = [&] {
        double sum = 0;
        for (Image& image : images) {
            GDALReprojectImage(dataset_over(image, {1000, 1, 0, 0, 0, 1}).get(), nullptr,
                               dataset_over(target, {1000 + turned[0], turned[1], turned[2],
                                                     turned[3], turned[4], turned[5]})
                                   .get(),
                               nullptr, GRA_Bilinear, 0, 0.125, nullptr, nullptr, nullptr);
            sum += red_of_middle(target);
        }
        return sum;
    };
    compare(fmt::format("Resample {} RGB tiles, bilinear", images.size()), "checksum",
            {{"resample", ours}, {"GDAL's warper", warper}});
}

}  // namespace tilewright::bench
