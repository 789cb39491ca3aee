// What raster and vector datasets have in common: the archive, and its metadata as GDAL's.
#pragma once

#include <map>

#include "driver/gdal_versions.h"
#include "driver/open_archive.h"

namespace tilewright::driver {

class ArchiveDataset : public Dataset {
  public:
    const OpenArchive& archive() const { return *archive_; }

    /// In update mode, changes to the default domain are saved with the archive.
    CPLErr SetMetadata(char** items, const char* domain) override;
    CPLErr SetMetadataItem(const char* name, const char* value, const char* domain) override;

  protected:
    explicit ArchiveDataset(std::shared_ptr<OpenArchive> archive);

    void publish_metadata(int zoom);
    bool has_metadata_edits() const { return !edits_.empty(); }

    /// OpenArchive::edit(), with the metadata edits so far.
    void commit(const std::function<void(TileEditor&, Metadata&)>& change);

    std::shared_ptr<OpenArchive> archive_;

  private:
    bool is_saved(const char* domain) const;

    int published_zoom_ = 0;
    std::map<std::string, std::optional<std::string>> edits_;
};

}  // namespace tilewright::driver
