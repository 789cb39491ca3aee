// Reading rasters back, and comparing them.
#pragma once

#include "autotest/support/tools.h"
#include "frmts/image/image.h"

namespace tilewright::test {

/// Grey becomes RGB, and no alpha becomes opaque.
Image read_rgba(GDALDataset& dataset);
Image read_rgba(const std::string& path, const std::string& options = "");

std::vector<float> read_band(GDALDataset& dataset, int band = 1);

struct Area {
    int x, y, width, height;
};

/// Creates a raster of bytes whose pixels are those of zoom 10. It starts `shift` pixels right of
/// and below the corner of a tile of zoom 7.
GDALDatasetUniquePtr create_on_grid(const std::string& driver, const std::string& path,
                                    ImageSize size, int bands, int shift = 0,
                                    const std::string& options = "");

/// Writes one colour to the first `bands` bands, or to all. Throws with GDAL's message on failure.
void paint(GDALDataset& dataset, const Area& area, Pixel colour, int bands = 0);
void paint(Image& image, const Area& area, Pixel colour);

/// Decodes an image with GDAL's own drivers.
Image decode_with_gdal(std::span<const std::uint8_t> file);

/// The pixel at a longitude and latitude, placed by PROJ. Transparent outside the dataset.
Pixel pixel_at(GDALDataset& dataset, double longitude, double latitude);

/// Transforms one point, with x eastward on both sides.
std::pair<double, double> transform_point(const std::string& from, const std::string& to, double x,
                                          double y);

/// The arguments that give gdalwarp the grid of a dataset, and an exact transformation.
std::string grid_of(GDALDataset& dataset);

struct Difference {
    double psnr = 0;         ///< In dB, over the pixels that are opaque in both.
    double other_alpha = 0;  ///< The share of pixels that are clear in just one.
};

Difference compare(const Image& a, const Image& b);

}  // namespace tilewright::test
