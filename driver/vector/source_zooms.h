// The zooms of the tileset that features come from, which ogr2ogr passes on only as metadata.
#pragma once

#include "alg/options/values.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::driver {

/// The metadata domain of a layer that has its MINZOOM, and as MAXZOOM the zoom that it is read at.
inline constexpr const char* layer_zooms_domain = "ZOOMS";

std::optional<ZoomRange> parse_layer_zooms(CSLConstList items);

class SourceZooms {
  public:
    /// `values` are the creation options. With MAXZOOM among them, the source's zooms do not count.
    explicit SourceZooms(const OptionValues& values);

    /// Takes the default domain. Returns whether it gave zooms that count.
    bool read_items(CSLConstList items);

    /// Whether the source was only made from a tileset, as a GeoPackage may be.
    bool is_from_other_format() const { return is_from_other_format_; }

    /// Sets the zooms that the creation options leave open.
    void apply_to(vector::Options& options) const;

    /// The same for a layer, whose source may have zooms of its `own`.
    void apply_to(OptionValues& values, std::optional<ZoomRange> own) const;

  private:
    bool has_min_;
    bool has_max_;
    bool is_from_other_format_ = false;
    std::optional<ZoomRange> zooms_;
};

}  // namespace tilewright::driver
