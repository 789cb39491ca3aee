#include "autotest/support/pixels.h"

#include <fmt/core.h>

#include "autotest/support/archives.h"

namespace tilewright::test {

Image read_rgba(GDALDataset& dataset) {
    Image image({dataset.GetRasterXSize(), dataset.GetRasterYSize()}, opaque);
    const int count = dataset.GetRasterCount();
    std::vector<int> bands = count < 3 ? std::vector{1, 1, 1} : std::vector{1, 2, 3};
    if (count % 2 == 0) bands.push_back(count);
    const auto [width, height] = image.size;
    if (dataset.RasterIO(GF_Read, 0, 0, width, height, image.pixels.data(), width, height, GDT_Byte,
                         static_cast<int>(bands.size()), bands.data(), 4, GSpacing{4} * width, 1,
                         nullptr) != CE_None) {
        throw std::runtime_error(CPLGetLastErrorMsg());
    }
    if (const GDALColorTable* palette = dataset.GetRasterBand(1)->GetColorTable()) {
        for (Pixel& pixel : image.pixels) {
            const GDALColorEntry& entry =
                *palette->GetColorEntry(static_cast<int>(channel_of(pixel, 0)));
            pixel = rgba(entry.c1, entry.c2, entry.c3, entry.c4);
        }
    }
    return image;
}

Image read_rgba(const std::string& path, const std::string& options) {
    return read_rgba(*open(path, options));
}

std::vector<float> read_band(GDALDataset& dataset, int band) {
    const int width = dataset.GetRasterXSize();
    const int height = dataset.GetRasterYSize();
    std::vector<float> values(ImageSize{width, height}.area());
    if (dataset.GetRasterBand(band)->RasterIO(GF_Read, 0, 0, width, height, values.data(), width,
                                              height, GDT_Float32, 0, 0, nullptr) != CE_None) {
        throw std::runtime_error(CPLGetLastErrorMsg());
    }
    return values;
}

GDALDatasetUniquePtr create_on_grid(const std::string& driver, const std::string& path,
                                    ImageSize size, int bands, int shift,
                                    const std::string& options) {
    GDALDatasetUniquePtr dataset(GetGDALDriverManager()
                                     ->GetDriverByName(driver.c_str())
                                     ->Create(path.c_str(), size.width, size.height, bands,
                                              GDT_Byte, words(options).List()));
    if (!dataset) throw std::runtime_error(CPLGetLastErrorMsg());
    const double pixel = 2 * 20037508.342789244 / 256 / 1024;
    std::array<double, 6> transform{(2048 + shift) * pixel, pixel, 0,
                                    (4096 - shift) * pixel, 0,     -pixel};
    GDALSetGeoTransform(dataset.get(), transform.data());
    OGRSpatialReference crs;
    crs.importFromEPSG(3857);
    dataset->SetSpatialRef(&crs);
    return dataset;
}

void paint(GDALDataset& dataset, const Area& area, Pixel colour, int bands) {
    Image patch({area.width, area.height}, colour);
    if (dataset.RasterIO(GF_Write, area.x, area.y, area.width, area.height, patch.pixels.data(),
                         area.width, area.height, GDT_Byte,
                         bands > 0 ? bands : dataset.GetRasterCount(), nullptr, 4,
                         GSpacing{4} * area.width, 1, nullptr) != CE_None) {
        throw std::runtime_error(CPLGetLastErrorMsg());
    }
}

void paint(Image& image, const Area& area, Pixel colour) {
    for (int y = area.y; y < area.y + area.height; ++y) {
        std::fill_n(image.row(y) + area.x, area.width, colour);
    }
}

Image decode_with_gdal(std::span<const std::uint8_t> file) {
    write_file("/vsimem/tile", file);
    Image image = read_rgba("/vsimem/tile");
    VSIUnlink("/vsimem/tile");
    return image;
}

std::pair<double, double> transform_point(const std::string& from, const std::string& to, double x,
                                          double y) {
    std::array<OGRSpatialReference, 2> systems;
    systems[0].SetFromUserInput(from.c_str());
    systems[1].SetFromUserInput(to.c_str());
    for (OGRSpatialReference& system : systems) {
        system.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    }
    const std::unique_ptr<OGRCoordinateTransformation> transformation(
        OGRCreateCoordinateTransformation(systems.data(), &systems[1]));
    transformation->Transform(1, &x, &y);
    return {x, y};
}

Pixel pixel_at(GDALDataset& dataset, double longitude, double latitude) {
    const auto [x, y] = transform_point("EPSG:4326", "EPSG:3857", longitude, latitude);
    std::array<double, 6> grid{};
    dataset.GetGeoTransform(grid.data());
    const double column = (x - grid[0]) / grid[1];
    const double row = (y - grid[3]) / grid[5];
    Pixel pixel = 0;
    if (column < 0 || row < 0 || column >= dataset.GetRasterXSize() ||
        row >= dataset.GetRasterYSize()) {
        return pixel;
    }
    EXPECT_EQ(dataset.RasterIO(GF_Read, static_cast<int>(column), static_cast<int>(row), 1, 1,
                               &pixel, 1, 1, GDT_Byte, 4, nullptr, 4, 4, 1, nullptr),
              CE_None);
    return pixel;
}

std::string grid_of(GDALDataset& dataset) {
    std::array<double, 6> grid{};
    dataset.GetGeoTransform(grid.data());
    const int width = dataset.GetRasterXSize();
    const int height = dataset.GetRasterYSize();
    return fmt::format("-t_srs EPSG:3857 -et 0 -te {} {} {} {} -ts {} {} ", grid[0],
                       grid[3] + height * grid[5], grid[0] + width * grid[1], grid[3], width,
                       height);
}

Difference compare(const Image& a, const Image& b) {
    if (a.size != b.size) return {0, 1};
    double squares = 0;
    double samples = 0;
    double mismatched = 0;
    for (std::size_t i = 0; i < a.pixels.size(); ++i) {
        mismatched += (alpha_of(a.pixels[i]) == 0) != (alpha_of(b.pixels[i]) == 0) ? 1 : 0;
        for (int channel = 0; channel < 3 && alpha_of(a.pixels[i] & b.pixels[i]) == 255;
             ++channel, ++samples) {
            const double error =
                1.0 * channel_of(a.pixels[i], channel) - channel_of(b.pixels[i], channel);
            squares += error * error;
        }
    }
    return {samples == 0 ? 0 : 10 * std::log10(255.0 * 255 * samples / squares),
            mismatched / static_cast<double>(a.pixels.size())};
}

}  // namespace tilewright::test
