// What the datasets from Create() have in common: metadata for an archive that is yet to be
// written.
#pragma once

#include "alg/options/values.h"
#include "driver/common/metadata_edits.h"
#include "driver/common/sidecar_dataset.h"

namespace tilewright::driver {

class NewDataset : public SidecarDataset {
  public:
    /// Items of the default domain go into the archive. One that cannot gets a warning.
    CPLErr SetMetadataItem(const char* name, const char* value, const char* domain) override;

    /// This is how gdalwarp and ogr2ogr pass on their source's items, so creation options prevail,
    /// and what only describes a source tileset is left out.
    CPLErr SetMetadata(StringList items, const char* domain) override;

  protected:
    NewDataset(const std::string& path, OptionValues values);

    const OptionValues& values() const { return values_; }
    const MetadataEdits& metadata_edits() const { return edits_; }

    /// Whether an item has been set since the last time this was asked.
    bool take_metadata_changed() { return std::exchange(has_changed_, false); }

  private:
    OptionValues values_;
    MetadataEdits edits_;
    bool has_changed_ = false;
};

}  // namespace tilewright::driver
