#include "driver/raster/band.h"

#include "alg/raster/source/height_unit.h"
#include "driver/common/guard.h"
#include "driver/raster/dataset.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"
#include "frmts/utfgrid/grid.h"

namespace tilewright::driver {
namespace {

/// The pixel that "Pixel_x_y" or "GeoPixel_easting_northing" names, if it is in the dataset.
std::optional<raster::Rect> named_pixel(std::string name, const TileGrid& grid) {
    name = lower_case(name);
    const bool is_geographic = name.starts_with("geopixel_");
    if (!is_geographic && !name.starts_with("pixel_")) return std::nullopt;
    std::replace(name.begin(), name.end(), '_', ',');
    const std::vector<double> numbers = parse_numbers(name.substr(name.find(',') + 1));
    if (numbers.size() != 2) return std::nullopt;
    const GeoTransform transform =
        is_geographic ? grid.geotransform() : GeoTransform{0, 1, 0, 0, 0, 1};
    const double x = (numbers[0] - transform[0]) / transform[1];
    const double y = (numbers[1] - transform[3]) / transform[5];
    if (x < 0 || y < 0 || x >= grid.size().width || y >= grid.size().height) return std::nullopt;
    return raster::Rect{static_cast<int>(x), static_cast<int>(y), 1, 1};
}

std::string location_info(TileReader& reader, const TileGrid& grid, const raster::Rect& pixel) {
    const TileRange range = grid.tiles_under(pixel);
    const TileId tile{range.z, range.min_x, range.min_y};
    const std::optional<StoredGrid> stored = reader.read_grid(tile);
    if (!stored) return "";
    const utfgrid::Grid cells = with_context([&] { return reader.name_of(tile); },
                                             [&] { return utfgrid::decode(stored->grid); });
    const raster::Rect in_tile = grid.overlap(tile, pixel).in_tile;
    const double side = grid.tile_size();
    const std::string& key = cells.key_at(in_tile.x / side, in_tile.y / side);
    const std::string* json = stored->data.find(key);
    return fmt::format("<LocationInfo><Key>{}</Key>{}</LocationInfo>", escape_xml(key, false),
                       json == nullptr ? "" : "<JSon>" + escape_xml(*json, false) + "</JSon>");
}

}  // namespace

Band::Band(ZoomDataset& dataset, int number, GDALDataType type) : dataset_(dataset) {
    poDS = &dataset;
    nBand = number;
    eDataType = type;
    eAccess = dataset.GetAccess();
    nBlockXSize = nBlockYSize = dataset.grid().tile_size();
}

CPLErr Band::SetColorInterpretation(GDALColorInterp meaning) {
    if (meaning == GetColorInterpretation() || meaning == GCI_Undefined) return CE_None;
    warn("{}: band {} is {} in every tile, and cannot be made {}", dataset_.GetDescription(), nBand,
         GDALGetColorInterpretationName(GetColorInterpretation()),
         GDALGetColorInterpretationName(meaning));
    return CE_Warning;
}

double Band::GetNoDataValue(int* has_one) {
    if (&dataset_ != &dataset_.owner()) {
        return dataset_.owner().GetRasterBand(nBand)->GetNoDataValue(has_one);
    }
    int is_set = FALSE;
    const double value = GDALPamRasterBand::GetNoDataValue(&is_set);
    if (has_one != nullptr) *has_one = is_set != FALSE || dataset_.has_heights() ? TRUE : FALSE;
    if (is_set != FALSE) return value;
    return dataset_.has_heights() ? missing_height : 0;
}

CPLErr Band::SetNoDataValue(double value) {
    if (&dataset_ != &dataset_.owner()) {
        return dataset_.owner().GetRasterBand(nBand)->SetNoDataValue(value);
    }
    int has_one = FALSE;
    if (GetNoDataValue(&has_one) == value && has_one != FALSE) return CE_None;
    drop_blocks();
    return GDALPamRasterBand::SetNoDataValue(value);
}

CPLErr Band::DeleteNoDataValue() {
    if (&dataset_ != &dataset_.owner()) {
        return dataset_.owner().GetRasterBand(nBand)->DeleteNoDataValue();
    }
    drop_blocks();
    return GDALPamRasterBand::DeleteNoDataValue();
}

/// Cached blocks have the old nodata value where they are blank.
void Band::drop_blocks() {
    for (int number = 1; number <= dataset_.GetRasterCount(); ++number) {
        dataset_.GetRasterBand(number)->FlushCache(false);
    }
    for (ZoomDataset* overview : dataset_.owner().overviews()) overview->FlushCache(false);
}

CPLErr Band::SetColorTable(GDALColorTable* palette) {
    return guard(dataset_.GetDescription(), [&] {
        if (palette != nullptr) {
            throw UsageError("the tiles hold colours, and cannot have a palette");
        }
    });
}

const char* Band::GetUnitType() {
    return dataset_.has_heights() ? "m" : GDALPamRasterBand::GetUnitType();
}

CPLErr Band::SetUnitType(const char* unit) {
    if (!dataset_.has_heights()) return GDALPamRasterBand::SetUnitType(unit);
    if (unit == nullptr || *unit == '\0' || raster::parse_unit(unit) == 1) return CE_None;
    warn(
        "{}: its heights are in metres, and values in \"{}\" are not converted as they are written",
        dataset_.GetDescription(), unit);
    return CE_Warning;
}

int Band::GetOverviewCount() {
    return &dataset_ == &dataset_.owner() ? static_cast<int>(dataset_.owner().overviews().size())
                                          : 0;
}

GDALRasterBand* Band::GetOverview(int position) {
    if (position < 0 || position >= GetOverviewCount()) return nullptr;
    return dataset_.owner().overviews()[position]->GetRasterBand(nBand);
}

const char* Band::GetMetadataItem(const char* name, const char* domain) {
    if (name == nullptr || domain == nullptr || !equal_ignoring_case(domain, "LocationInfo")) {
        return GDALPamRasterBand::GetMetadataItem(name, domain);
    }
    return guard<const char*>(dataset_.GetDescription(), nullptr, [&] {
        const std::optional<raster::Rect> pixel = named_pixel(name, dataset_.grid());
        location_info_ =
            pixel ? location_info(dataset_.archive().reader(), dataset_.grid(), *pixel) : "";
        return location_info_.empty() ? nullptr : location_info_.c_str();
    });
}

CPLErr Band::IReadBlock(int column, int row, void* block) {
    return guard(dataset_.GetDescription(),
                 [&] { dataset_.read_block(nBand, column, row, block); });
}

CPLErr Band::IWriteBlock(int column, int row, void* block) {
    return guard(dataset_.GetDescription(),
                 [&] { dataset_.write_block(nBand, column, row, block); });
}

CPLErr Band::IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void* buffer,
                       int buffer_width, int buffer_height, GDALDataType type, GSpacing pixel_step,
                       GSpacing line_step, GDALRasterIOExtraArg* extra) {
    const raster::Rect window{x, y, width, height};
    // When read-only, use GDAL's block cache, so that one decode serves all bands.
    if (direction == GF_Write || dataset_.GetAccess() == GA_Update) {
        const Buffer whole{
            buffer, {buffer_width, buffer_height}, type, {&nBand, 1}, pixel_step, line_step, 0};
        if (const auto result = dataset_.transfer(direction, window, whole, *extra)) return *result;
    }
    const ZoomDataset::ReadAhead ahead(dataset_, window);
    return GDALRasterBand::IRasterIO(direction, x, y, width, height, buffer, buffer_width,
                                     buffer_height, type, pixel_step, line_step, extra);
}

}  // namespace tilewright::driver
