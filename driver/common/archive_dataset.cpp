#include "driver/common/archive_dataset.h"

#include "alg/output/complete.h"
#include "driver/common/guard.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

/// One that writers put in an archive unasked, and that no caller would expect to go.
bool is_usual_item(const std::string& name) {
    constexpr std::array<std::string_view, 8> names{
        "name", "description", "type", "version", "bounds", "center", "attribution", "encoding"};
    return std::ranges::count(names, name) > 0 || name.starts_with("generator") ||
           name.starts_with("tilewright") || name == "elevation_type" || name == "nodata_color";
}

}  // namespace

ArchiveDataset::ArchiveDataset(std::shared_ptr<OpenArchive> archive)
    : archive_(std::move(archive)) {
    eAccess = archive_->for_update() ? GA_Update : GA_ReadOnly;
}

void ArchiveDataset::load_metadata(int zoom, bool with_sidecar) {
    published_zoom_ = zoom;
    // As with GDAL's own driver, no request is spent on the sidecar of a plain URL.
    if (with_sidecar && !archive_->path().starts_with("/vsicurl") && !is_url(archive_->path())) {
        use_sidecar(archive_->path());
        load_sidecar();
    }
    publish_metadata();
}

void ArchiveDataset::publish_metadata() {
    const Metadata& metadata = archive_->survey().metadata;
    CPLStringList items;
    items.AddNameValue("ZOOM_LEVEL", std::to_string(published_zoom_).c_str());
    const Items rows = metadata.to_rows();
    for (const auto& [name, value] : rows) {
        if (name != "json" && !equal_ignoring_case(name, "ZOOM_LEVEL")) {
            items.AddNameValue(name.c_str(), value.c_str());
        }
    }
    for (const auto& [name, json] : metadata.structured) {
        if (!is_bulky(name) && rows.find(name) == nullptr) {
            items.AddNameValue(name.c_str(), json.c_str());
        }
    }
    for (const std::string& name : names_of_items(sidecar_items_.List())) {
        // GDAL's own driver leaves its ZOOM_LEVEL in a sidecar.
        if (!describes_tiles(name)) items.SetNameValue(name.c_str(), sidecar_items_[name.c_str()]);
    }
    oMDMD.SetMetadata(items.List(), "");
    oMDMD.SetMetadata(CPLStringList().AddString(metadata.to_json().c_str()).List(), json_domain);
}

CPLErr ArchiveDataset::SetMetadataItem(const char* name, const char* value, const char* domain) {
    if (!is_default_domain(domain)) return GDALPamDataset::SetMetadataItem(name, value, domain);
    return guard(GetDescription(), [&] {
        const char* old = GetMetadataItem(name, domain);
        const bool is_same =
            old == nullptr || value == nullptr ? old == value : std::string_view(old) == value;
        if (is_same) return;
        const bool is_update = archive_->for_update();
        if (is_update) edits_.set(name, value);
        if (!is_update || sidecar_items_[name] != nullptr) {
            sidecar_items_.SetNameValue(name, is_update ? nullptr : value);
            MarkPamDirty();
        }
        oMDMD.SetMetadataItem(name, value, domain);
    });
}

CPLErr ArchiveDataset::SetMetadata(StringList items, const char* domain) {
    if (!is_default_domain(domain)) return GDALPamDataset::SetMetadata(items, domain);
    return guard(GetDescription(), CE_Failure, [&] {
        const CPLStringList wanted(CSLDuplicate(items));
        const CPLStringList current(CSLDuplicate(GetMetadata("")));
        const auto differs = [&](const char* name) {
            return wanted.FetchNameValueDef(name, "") !=
                   std::string_view(current.FetchNameValueDef(name, ""));
        };
        // gdal_edit.py hands back our own list, changed. gdalwarp hands over its source's, which
        // must take nothing away; and if that source is another tileset, none of it is meant for
        // this one.
        const bool is_tileset_list = wanted["ZOOM_LEVEL"] != nullptr;
        if (is_tileset_list && differs("name") && differs("bounds") && differs("center")) {
            return CE_None;
        }
        // Nor is the list of a copy in another encoding, which would change what the colours mean.
        if (is_tileset_list && current["encoding"] != nullptr &&
            (differs("nodata_color") || (differs("encoding") && differs("elevation_type")))) {
            warn("{}: it keeps its metadata, since the new list encodes heights in another way",
                 GetDescription());
            return CE_None;
        }

        CPLErr result = CE_None;
        for (const std::string& name : names_of_items(wanted.List())) {
            if (name != GDALMD_AREA_OR_POINT) {
                result = std::max(result, SetMetadataItem(name.c_str(), wanted[name.c_str()], ""));
            }
        }
        std::vector<std::string> kept;
        for (const std::string& name : names_of_items(current.List())) {
            if (wanted[name.c_str()] != nullptr || describes_tiles(name)) continue;
            if (is_tileset_list ||
                (!archive_->for_update() && sidecar_items_[name.c_str()] != nullptr)) {
                SetMetadataItem(name.c_str(), nullptr, "");
            } else if (archive_->for_update() && !is_usual_item(name)) {
                kept.push_back(name);
            }
        }
        if (!kept.empty()) {
            warn("{}: it keeps the metadata items {}; to remove one, set it to NULL",
                 GetDescription(), join(kept, ", "));
        }
        return result;
    });
}

void ArchiveDataset::commit(const std::function<void(TileEditor&, Metadata&)>& change) {
    const auto edits = std::exchange(edits_, {});
    archive_->edit([&](TileEditor& editor, Metadata& metadata) {
        edits.apply_to(metadata);
        change(editor, metadata);
        complete_metadata(archive_->path(), metadata);
    });
    publish_metadata();
}

}  // namespace tilewright::driver
