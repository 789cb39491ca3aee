// A UTFGrid as a y.grid.json file, which holds the data of its keys too.
#pragma once

#include "frmts/tileset/tile_reader.h"

namespace tilewright::folder {

/// The JSON may be inside a JSONP call, as mb-util writes it. Throws a FormatError.
StoredGrid parse_grid_file(std::string_view text);

std::string to_grid_file(const StoredGrid& grid);

}  // namespace tilewright::folder
