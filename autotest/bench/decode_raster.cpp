// Decodes each block of a raster once, and keeps nothing: the least that a tiler must spend on it.
// Usage: decode_raster [FLAGS OF gdal_translate] SOURCE
#include <gdal_priv.h>
#include <gdal_utils.h>

#include <algorithm>
#include <vector>

int main(int count, char** arguments) {
    GDALAllRegister();
    // Room for one row of blocks.
    GDALSetCacheMax64(GIntBig{1} << 27);
    const GDALDatasetUniquePtr file(
        GDALDataset::Open(arguments[count - 1], GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR));
    if (!file) return 1;
    GDALDatasetUniquePtr view;
    if (count > 2) {
        CPLStringList flags;
        for (int i = 1; i < count - 1; ++i) flags.AddString(arguments[i]);
        flags.AddString("-of").AddString("VRT");
        GDALTranslateOptions* options = GDALTranslateOptionsNew(flags.List(), nullptr);
        view.reset(GDALDataset::FromHandle(GDALTranslate("", file.get(), options, nullptr)));
        GDALTranslateOptionsFree(options);
        if (!view) return 1;
    }

    GDALDataset& source = view ? *view : *file;
    const int width = source.GetRasterXSize();
    const int bands = source.GetRasterCount();
    constexpr int most_rows = 512;
    std::vector<GByte> pixels(std::size_t{most_rows} * width * bands);
    for (int y = 0; y < source.GetRasterYSize(); y += most_rows) {
        const int rows = std::min(most_rows, source.GetRasterYSize() - y);
        if (source.RasterIO(GF_Read, 0, y, width, rows, pixels.data(), width, rows, GDT_Byte, bands,
                            nullptr, 0, 0, 0, nullptr) != CE_None) {
            return 1;
        }
    }
    return 0;
}
