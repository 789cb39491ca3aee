// A dataset whose .aux.xml file has what the archive cannot hold, and no copy of what it does.
#pragma once

#include "frmts/port/gdal_versions.h"

namespace tilewright::driver {

inline constexpr const char* json_domain = "json:TILESET";

inline bool is_default_domain(const char* domain) {
    return domain == nullptr || *domain == '\0';
}

class SidecarDataset : public Dataset {
  public:
    char** GetFileList() override;

  protected:
    /// Ties the sidecar to the archive at `path`, wherever the working folder moves.
    void use_sidecar(const std::string& path);

    /// Call it once the bands exist, and before any item is published.
    void load_sidecar();

    CPLXMLNode* SerializeToXML(const char* folder) override;

    /// Those of the default domain that belong in the sidecar.
    CPLStringList sidecar_items_;

  private:
    std::string archive_path_;
};

}  // namespace tilewright::driver
