// Signs that an archive is not the map that it is read as.
#pragma once

#include "frmts/archive/survey.h"

namespace tilewright {

/// Whether a metadata item names another CRS or grid than Web Mercator.
bool names_other_grid(std::string_view name, std::string_view value);

/// The item, as name=value, by which the metadata names another grid than Web Mercator. Empty if
/// there is none.
std::string other_grid_in(const Metadata& metadata);

/// Warns of that, and of a zoom up to `top_zoom` that is above the declared maxzoom and covers only
/// a part of the zoom below.
void warn_of_doubts(TileReader& reader, const Survey& survey, int top_zoom);

}  // namespace tilewright
