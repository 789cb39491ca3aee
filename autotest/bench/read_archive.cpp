// Reads all of an archive through whichever driver GDAL has for it, as a C++ program would, and
// prints a summary by which two drivers can be compared. Usage: read_archive features|arrow|pixels
// FILE
#include <gdal_priv.h>
#include <ogr_recordbatch.h>
#include <ogrsf_frmts.h>

#include <cstdint>
#include <cstdio>
#include <memory>
#include <string_view>

namespace {

int read_features(GDALDataset& dataset) {
    long long count = 0;
    for (OGRLayer* layer : dataset.GetLayers()) {
        for (const OGRFeatureUniquePtr& feature : *layer) {
            count += feature->GetGeometryRef() != nullptr ? 1 : 0;
        }
    }
    std::printf("%lld\n", count);
    return CPLGetLastErrorType() == CE_Failure ? 1 : 0;
}

int read_batches(GDALDataset& dataset) {
    long long count = 0;
    for (OGRLayer* layer : dataset.GetLayers()) {
        ArrowArrayStream stream{};
        if (!layer->GetArrowStream(&stream)) return 1;
        for (ArrowArray batch{};
             stream.get_next(&stream, &batch) == 0 && batch.release != nullptr;) {
            count += batch.length;
            batch.release(&batch);
        }
        stream.release(&stream);
    }
    std::printf("%lld\n", count);
    return CPLGetLastErrorType() == CE_Failure ? 1 : 0;
}

int read_pixels(GDALDataset& dataset) {
    const int width = dataset.GetRasterXSize();
    const int height = dataset.GetRasterYSize();
    const int bands = dataset.GetRasterCount();
    const std::size_t size = static_cast<std::size_t>(width) * height * bands;
    const std::unique_ptr<std::uint8_t, decltype(&VSIFree)> pixels(
        static_cast<std::uint8_t*>(CPLMalloc(size)), VSIFree);
    if (dataset.RasterIO(GF_Read, 0, 0, width, height, pixels.get(), width, height, GDT_Byte, bands,
                         nullptr, bands, GSpacing{bands} * width, 1, nullptr) != CE_None) {
        return 1;
    }
    long long sum = 0;
    for (std::size_t i = 0; i < size; i += 97) sum += pixels.get()[i];
    std::printf("%lld\n", sum);
    return 0;
}

}  // namespace

int main(int argc, char** argv) {
    if (argc != 3) return 2;
    GDALAllRegister();
    GDALDatasetUniquePtr dataset(
        GDALDataset::Open(argv[2], GDAL_OF_RASTER | GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR));
    if (!dataset) return 1;
    const std::string_view way = argv[1];
    if (way == "pixels") return read_pixels(*dataset);
    return way == "arrow" ? read_batches(*dataset) : read_features(*dataset);
}
