// /vsipmtiles/ARCHIVE/: an archive as a folder with pmtiles_header.json, metadata.json and
// z/x/y.ext.
#pragma once

namespace tilewright::driver {

void install_vsipmtiles();

}  // namespace tilewright::driver
