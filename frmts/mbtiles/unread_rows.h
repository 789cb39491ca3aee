// Finding the rows that give no tile: those that are off the map, and those that repeat a place.
#pragma once

#include "frmts/mbtiles/rows.h"

namespace tilewright::mbtiles {

/// Each gives the count and the first few, or an empty string if `table` has none. Rows of a valid
/// zoom that is not among `zooms` are left out.
std::string describe_rows_off_map(Database& database, const std::string& table, ZoomRange zooms);
std::string describe_repeated_rows(Database& database, const std::string& table, ZoomRange zooms);

}  // namespace tilewright::mbtiles
