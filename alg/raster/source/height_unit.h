// The unit of a DEM's heights.
#pragma once

#include <optional>

class GDALDataset;
class GDALRasterBand;

namespace tilewright::raster {

/// Metres per unit. A band's unit is free text, such as "ft", "Foot_US" or "metres above geoid".
std::optional<double> parse_unit(const char* text);

/// For the band's values after its scale and offset. It follows the band's unit, or else the
/// vertical unit of the CRS, and warns where those leave a doubt.
double metres_per_unit(GDALDataset& source, GDALRasterBand& band, bool is_staged);

}  // namespace tilewright::raster
