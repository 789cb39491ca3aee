// Metadata items that a caller has set, on their way into an archive.
#pragma once

#include <map>

#include "frmts/tileset/metadata.h"

namespace tilewright::driver {

/// The names in a list of GDAL's NAME=VALUE items.
std::vector<std::string> names_of_items(const char* const* items);

/// Structured keys that are too long for an item, or only for us. The JSON domain has them.
bool is_bulky(std::string_view name);

/// Whether an item follows from the tiles.
bool describes_tiles(std::string_view name);

class MetadataEdits {
  public:
    /// With no value, it removes the item. Throws a UsageError for one that cannot be stored.
    void set(const std::string& name, const char* value);

    bool empty() const { return edits_.empty(); }
    void apply_to(Metadata& metadata) const;

  private:
    std::map<std::string, std::optional<std::string>> edits_;
};

}  // namespace tilewright::driver
