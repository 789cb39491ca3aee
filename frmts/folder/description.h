// What the files at the top of a tile folder say of it: metadata.json, or else the XML, STAC and
// viewer pages that gdal2tiles and `gdal raster tile` leave.
#pragma once

#include "frmts/tileset/metadata.h"
#include "frmts/tileset/scheme.h"

namespace tilewright::folder {

/// A sign of the way that rows count, and where it was found.
struct Clue {
    Scheme scheme;
    std::string source;
};

struct Description {
    Metadata metadata;
    std::vector<Clue> clues;
    bool has_tilers_bounds = false;  ///< Whether they are from another file than metadata.json.
};

/// Empty if the folder has no metadata.json. Throws a FormatError if that cannot be understood.
Metadata read_metadata(const std::string& root);

/// Throws a UsageError if one of the files names another grid than Web Mercator.
Description read_description(const std::string& root);

/// The extension of tiles of this format, without a dot.
std::string extension_for(const Metadata& metadata);

}  // namespace tilewright::folder
