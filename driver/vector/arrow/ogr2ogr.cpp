#include "driver/vector/arrow/ogr2ogr.h"

#include <set>

#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

/// ogr2ogr tells columns apart by name in any case, and takes two names for the FID and the
/// geometry. It would lose a field whose name clashes.
bool has_clashing_name(const OGRFeatureDefn& definition) {
    std::set<std::string> names{"ogc_fid", "wkb_geometry", ""};
    for (int i = 0; i < definition.GetFieldCount(); ++i) {
        if (!names.insert(lower_case(definition.GetFieldDefn(i)->GetNameRef())).second) return true;
    }
    return false;
}

}  // namespace

bool is_from_ogr2ogr(CSLConstList options) {
    // It means that the caller can do without the stream.
    return CSLFetchNameValue(options, "SILENCE_GET_SCHEMA_ERROR") != nullptr;
}

bool may_give_ogr2ogr_batches(const OGRFeatureDefn& definition, bool for_update) {
    return (for_update || CPLTestBool(CPLGetConfigOption("OGR2OGR_USE_ARROW_API", "NO"))) &&
           !has_clashing_name(definition);
}

}  // namespace tilewright::driver
