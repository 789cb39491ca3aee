// What GDAL calls on a driver. Nothing here throws.
#pragma once

#include "frmts/archive/archive.h"
#include "frmts/port/gdal_versions.h"

namespace tilewright::driver {

bool identify(Container container, const GDALOpenInfo& info);
GDALDataset* open(Container container, GDALOpenInfo& info);

/// With no bands, a vector archive.
GDALDataset* create(Container container, const char* path, int width, int height, int bands,
                    GDALDataType type, CSLConstList options);

GDALDataset* create_copy(Container container, const char* path, GDALDataset& source,
                         CSLConstList options, GDALProgressFunc progress, void* progress_data);

/// Unlike GDAL's defaults, these take care of SQLite's journals.
CPLErr remove(Container container, const char* path);
CPLErr rename(Container container, const char* from, const char* to);
CPLErr copy_files(Container container, const char* from, const char* to);

/// Whether create_copy() would copy the tiles unchanged, for these arguments of ogr2ogr.
bool can_translate(const char* path, GDALDataset& source, CSLConstList arguments);
GDALDataset* translate(Container container, const char* path, GDALDataset& source,
                       CSLConstList arguments, GDALProgressFunc progress, void* progress_data);

}  // namespace tilewright::driver
