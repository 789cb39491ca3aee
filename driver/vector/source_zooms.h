// The zooms of the tileset that features come from, which ogr2ogr passes on only as metadata.
#pragma once

#include <map>

#include "alg/options/values.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::driver {

class SourceZooms {
  public:
    /// `values` are the creation options. With MAXZOOM among them, the source's zooms do not count.
    explicit SourceZooms(const OptionValues& values);

    /// Takes the default domain. Returns whether it gave zooms that count.
    bool read_items(CSLConstList items);

    /// Whether the source was only made from a tileset, as a GeoPackage may be.
    bool is_from_other_format() const { return is_from_other_format_; }

    /// Takes the domain json:TILESET.
    void read_json(CSLConstList lines);

    /// Sets the zooms that the creation options leave open.
    void apply_to(vector::Options& options) const;

    /// The same for a layer, by its name in the source.
    void apply_to(const std::string& layer, OptionValues& values) const;

  private:
    bool has_min_;
    bool has_max_;
    bool is_from_other_format_ = false;
    std::optional<ZoomRange> zooms_;
    std::map<std::string, ZoomRange> layers_;
};

}  // namespace tilewright::driver
