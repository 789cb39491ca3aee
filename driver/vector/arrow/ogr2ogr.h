// Whether ogr2ogr is given Arrow batches. Its output from batches is not quite that from features:
// an attribute that is absent becomes an explicit null in GeoJSON, and -select no longer sets the
// order of the fields. Writing takes most of its time either way, so by default it gets features.
#pragma once

#include "frmts/port/gdal_versions.h"

namespace tilewright::driver {

/// For the options of GetArrowStream().
bool is_from_ogr2ogr(CSLConstList options);

/// `for_update` is for ogr2ogr's target, whose stream it opens only to compare schemas.
bool may_give_ogr2ogr_batches(const OGRFeatureDefn& definition, bool for_update);

}  // namespace tilewright::driver
