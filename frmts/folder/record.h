// The note in metadata.json by which a later export knows the files that this one made.
#pragma once

#include <set>

#include "frmts/folder/tree.h"
#include "frmts/tileset/metadata.h"

namespace tilewright::folder {

inline constexpr const char* record_key = "tilewright_files";

/// For each zoom, a digest of the names and sizes of its tiles and grids.
std::string record_of(const Tree& tree);

/// The zooms whose files are just those that the metadata records.
std::set<int> recorded_zooms(const Tree& tree, const Metadata& metadata);

}  // namespace tilewright::folder
