// Finding the rows that give no tile: those that are off the map, and those that repeat a place.
#pragma once

#include "frmts/mbtiles/rows.h"

namespace tilewright::mbtiles {

/// A sentence for each kind that `table` has, with the count and the first few. Rows of a valid
/// zoom that is not among `zooms` are left out.
std::vector<std::string> find_unread_rows(Database& database, const std::string& table,
                                          ZoomRange zooms);

}  // namespace tilewright::mbtiles
