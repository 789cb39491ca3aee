#include "driver/common/new_dataset.h"

#include "driver/common/guard.h"
#include "frmts/archive/doubts.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

/// Of a source tileset's items, those that are still true of one that is made from it.
bool outlives_tileset(const std::string& name) {
    const std::string key = lower_case(name);
    if (key == "attribution" || key == "encoding" || key == "elevation_type") return true;
    return !is_standard_row(key) && !describes_tiles(key) && !key.starts_with("generator") &&
           key != "strategies";
}

}  // namespace

NewDataset::NewDataset(const std::string& path, OptionValues values) : values_(std::move(values)) {
    eAccess = GA_Update;
    SetDescription(path.c_str());
}

CPLErr NewDataset::SetMetadataItem(const char* name, const char* value, const char* domain) {
    if (!is_default_domain(domain)) return GDALPamDataset::SetMetadataItem(name, value, domain);
    return guard(GetDescription(), [&] {
        try {
            edits_.set(name, value);
        } catch (const UsageError& error) {
            warn("{}: {}; it is not saved", GetDescription(), error.what());
            return;
        }
        has_changed_ = true;
        oMDMD.SetMetadataItem(name, value, "");
    });
}

CPLErr NewDataset::SetMetadata(StringList items, const char* domain) {
    if (!is_default_domain(domain)) return GDALPamDataset::SetMetadata(items, domain);
    return guard(GetDescription(), [&] {
        const CPLStringList wanted(CSLDuplicate(items));
        const CPLStringList current(CSLDuplicate(GetMetadata("")));
        for (const std::string& name : names_of_items(current.List())) {
            if (wanted[name.c_str()] == nullptr) SetMetadataItem(name.c_str(), nullptr, "");
        }
        // A GeoPackage that was made from a tileset keeps all of its items but ZOOM_LEVEL.
        const bool is_from_tileset = wanted["ZOOM_LEVEL"] != nullptr ||
                                     (wanted["format"] != nullptr && wanted["maxzoom"] != nullptr);
        for (const std::string& name : names_of_items(wanted.List())) {
            const bool is_an_option = is_standard_row(lower_case(name)) &&
                                      values_.given().find(CPLString(name).toupper()) != nullptr;
            if (name != GDALMD_AREA_OR_POINT && !is_an_option &&
                !names_other_grid(name, wanted[name.c_str()]) &&
                (!is_from_tileset || outlives_tileset(name))) {
                SetMetadataItem(name.c_str(), wanted[name.c_str()], "");
            }
        }
    });
}

}  // namespace tilewright::driver
