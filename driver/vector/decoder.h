// Turning one layer of a vector tile into OGR features.
#pragma once

#include <map>

#include "alg/vector/read/tile_clip.h"
#include "frmts/compression/compression.h"
#include "frmts/port/gdal_versions.h"

namespace tilewright::driver {

/// A FID is the feature's position in its tile above the tile's row and column, as with GDAL's own
/// drivers. So it stays the same, and says where to look.
struct FeaturePlace {
    TileId tile;
    std::uint64_t position = 0;

    GIntBig fid() const;
    static FeaturePlace of(GIntBig fid, int zoom);
};

/// What a layer wants of its tiles. It does not change while decoders work.
struct Wanted {
    std::string layer;
    OGRFeatureDefn* definition = nullptr;
    LayerCrs crs = nullptr;
    Compression declared = Compression::Unknown;
    TileFormat declared_format = TileFormat::Mvt;
    bool clip = true;
    bool as_json = false;

    /// Field positions by name, without the ignored ones.
    std::map<std::string, int, std::less<>> fields;
    bool geometry = true;

    /// Features that lie outside this, in world coordinates, may be left out.
    std::optional<Box> area;
    std::optional<std::uint64_t> position;
};

/// One thread's.
class Decoder {
  public:
    /// Appends to `out`. Throws a FormatError if the tile is damaged.
    void decode(const Wanted& wanted, TileId tile, ByteView stored,
                std::vector<OGRFeatureUniquePtr>& out);

  private:
    void unpack(const Wanted& wanted, ByteView stored);
    void decode_layer(const Wanted& wanted, FeaturePlace first,
                      std::vector<OGRFeatureUniquePtr>& out);
    void set_fields(const Wanted& wanted, std::span<const mvt::Tag> tags, OGRFeature& feature);

    // The latest tile. Inside a large polygon the next has the same bytes, and is not unpacked
    // again.
    Bytes stored_;  ///< Empty if it was too large to be worth comparing.
    TileContent content_;
    std::vector<StoredLayer> layers_;
    const StoredLayer* opened_ = nullptr;  ///< In layer_.

    LayerReader layer_;
    vector::TileClipper clipper_;
    std::vector<int> field_of_key_;
};

}  // namespace tilewright::driver
