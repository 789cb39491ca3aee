// Usage: time_parts PNG_MBTILES VECTOR_ARCHIVE POLYGON_FILE
#include <fmt/core.h>
#include <gdal.h>

#include "autotest/bench/parts/parts.h"
#include "frmts/archive/archive.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::bench {
namespace {

/// Every `step`th tile of the top zoom, uncompressed.
std::vector<Bytes> some_tiles(const std::string& path, std::size_t step) {
    const auto reader = open_archive(path);
    const auto cursor = reader->scan(TileRange::whole(reader->zooms().back()));
    std::vector<Bytes> tiles;
    for (std::size_t seen = 0; const auto run = cursor->next(); ++seen) {
        if (seen % step == 0) tiles.push_back(unpack_tile(run->data, Compression::None).data);
    }
    return tiles;
}

void time_all(const std::string& images, const std::string& vectors, const std::string& polygons) {
    time_polygon_building(polygons);
    const std::vector<Bytes> pngs = some_tiles(images, 30);
    time_resampling(pngs);
    time_run_deflate(pngs);
    time_short_deflate(some_tiles(vectors, 3));
    time_table_loading(some_tiles(vectors, 1));
    time_png_decoding(pngs);
    time_palette(pngs);
    time_recoding();
    time_locking(images);
}

}  // namespace
}  // namespace tilewright::bench

int main(int count, char** arguments) {
    try {
        if (count != 4) throw std::invalid_argument("it takes three paths");
        GDALAllRegister();
        tilewright::bench::time_all(arguments[1], arguments[2], arguments[3]);
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "time_parts: %s\n", error.what());
        return 1;
    }
}
