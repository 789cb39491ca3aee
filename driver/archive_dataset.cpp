#include "driver/archive_dataset.h"

#include "alg/output/complete.h"
#include "driver/guard.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

constexpr const char* json_domain = "json:TILESET";

/// Structured keys that are too long for an item, or only for us. The JSON domain has them.
bool is_bulky(std::string_view name) {
    return name == "vector_layers" || name == "tilestats" || name.starts_with("tilewright_");
}

std::string name_of(std::string_view item) {
    return std::string(item.substr(0, item.find('=')));
}

bool describes_tiles(std::string_view name) {
    constexpr std::array<std::string_view, 7> names{
        "format", "minzoom", "maxzoom", "compression", "scheme", "zoom_level", "tilesize"};
    return std::ranges::count(names, lower_case(name)) > 0;
}

void check_edit(const std::string& name, const char* value) {
    const std::string key = lower_case(name);
    if (describes_tiles(name)) {
        throw UsageError(
            "the metadata item {} describes the tiles, and cannot be changed on its own", name);
    }
    if (value != nullptr && key == "bounds" && !parse_bounds(value)) {
        throw UsageError(
            "bounds={} is not valid: it must be west,south,east,north in degrees, and have an area",
            value);
    }
    if (value != nullptr && key == "center" && !parse_center(value)) {
        throw UsageError("center={} is not valid: it must be longitude,latitude,zoom", value);
    }
}

}  // namespace

ArchiveDataset::ArchiveDataset(std::shared_ptr<OpenArchive> archive)
    : archive_(std::move(archive)) {
    eAccess = archive_->for_update() ? GA_Update : GA_ReadOnly;
}

void ArchiveDataset::publish_metadata(int zoom) {
    published_zoom_ = zoom;
    const Metadata& metadata = archive_->survey().metadata;
    CPLStringList items;
    items.AddNameValue("ZOOM_LEVEL", std::to_string(zoom).c_str());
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
    GDALDataset::SetMetadata(items.List(), "");
    GDALDataset::SetMetadata(CPLStringList().AddString(metadata.to_json().c_str()).List(),
                             json_domain);
}

bool ArchiveDataset::is_saved(const char* domain) const {
    return archive_->for_update() && (domain == nullptr || *domain == '\0');
}

CPLErr ArchiveDataset::SetMetadataItem(const char* name, const char* value, const char* domain) {
    return guard(GetDescription(), [&] {
        const char* old = GetMetadataItem(name, domain);
        const bool is_same =
            old == nullptr || value == nullptr ? old == value : std::string_view(old) == value;
        if (is_same) return;
        if (is_saved(domain)) {
            check_edit(name, value);
            edits_[name] = value == nullptr ? std::nullopt : std::optional<std::string>(value);
        }
        GDALDataset::SetMetadataItem(name, value, domain);
    });
}

CPLErr ArchiveDataset::SetMetadata(char** items, const char* domain) {
    if (!is_saved(domain)) return GDALDataset::SetMetadata(items, domain);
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

        CPLErr result = CE_None;
        for (int i = 0; i < wanted.size(); ++i) {
            const std::string name = name_of(wanted[i]);
            if (name != GDALMD_AREA_OR_POINT) {
                result = std::max(result, SetMetadataItem(name.c_str(), wanted[name.c_str()], ""));
            }
        }
        for (int i = 0; i < current.size() && is_tileset_list; ++i) {
            const std::string name = name_of(current[i]);
            if (wanted[name.c_str()] == nullptr && !describes_tiles(name)) {
                SetMetadataItem(name.c_str(), nullptr, "");
            }
        }
        return result;
    });
}

void ArchiveDataset::commit(const std::function<void(TileEditor&, Metadata&)>& change) {
    const auto edits = std::exchange(edits_, {});
    archive_->edit([&](TileEditor& editor, Metadata& metadata) {
        for (const auto& [name, value] : edits) {
            metadata.erase_row(name);
            if (!is_bulky(name)) metadata.structured.erase(name);
            if (value) metadata.add_row(name, *value);
        }
        change(editor, metadata);
        complete_metadata(archive_->path(), metadata);
    });
    publish_metadata(published_zoom_);
}

}  // namespace tilewright::driver
