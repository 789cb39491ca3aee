// What raster and vector datasets have in common: the archive, and its metadata as GDAL's.
#pragma once

#include "driver/common/metadata_edits.h"
#include "driver/common/open_archive.h"
#include "driver/common/sidecar_dataset.h"

namespace tilewright::driver {

class ArchiveDataset : public SidecarDataset {
  public:
    const OpenArchive& archive() const { return *archive_; }

    /// In update mode, changes to the default domain are saved in the archive. All others go to the
    /// sidecar.
    CPLErr SetMetadata(StringList items, const char* domain) override;
    CPLErr SetMetadataItem(const char* name, const char* value, const char* domain) override;

  protected:
    explicit ArchiveDataset(std::shared_ptr<OpenArchive> archive);

    /// Call it once the bands exist.
    void load_metadata(int zoom, bool with_sidecar);
    bool has_metadata_edits() const { return !edits_.empty(); }

    /// OpenArchive::edit(), with the metadata edits so far.
    void commit(const std::function<void(TileEditor&, Metadata&)>& change);

    std::shared_ptr<OpenArchive> archive_;

  private:
    void publish_metadata();

    int published_zoom_ = 0;
    MetadataEdits edits_;
};

}  // namespace tilewright::driver
