// Reading the features that a layer wants from a vector tile.
#pragma once

#include <map>

#include "alg/vector/read/tile_clip.h"
#include "driver/vector/decode/geometry.h"
#include "frmts/compression/compression.h"
#include "frmts/port/gdal_versions.h"

namespace tilewright::driver {

/// Every layer starts with the id, and with JSON_FIELD has just one more field.
inline constexpr int id_field = 0;
inline constexpr int json_field = 1;
inline constexpr const char* json_field_name = "json";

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

struct FieldValue {
    int field = 0;
    mvt::Value value;  ///< As the tile has it, which need not be the field's type.
};

/// Whether OGR gets the value as text, to keep or to parse.
bool is_set_as_text(const OGRFeatureDefn& definition, const FieldValue& field_value);

/// Converts the value to the field's type.
void set_field(OGRFeature& feature, const FieldValue& field_value);

/// What it points to is valid only while a sink is being given it.
struct TileFeature {
    GIntBig fid = OGRNullFID;
    std::optional<std::uint64_t> id;
    std::span<const FieldValue> values;  ///< If a field comes twice, the later one counts.
    TileFrame frame;
    mvt::GeometryType type = mvt::GeometryType::Unknown;
    const vector::Shape* shape = nullptr;  ///< Null if there is none, or it is not wanted.
    bool multi = false;                    ///< Whether even a single part goes in a collection.
};

class FeatureSink {
  public:
    virtual ~FeatureSink() = default;
    virtual void add(const TileFeature& feature) = 0;
    virtual std::size_t size() const = 0;

    /// Takes back the features of a tile that turns out to be damaged.
    virtual void shrink_to(std::size_t size) = 0;
};

/// One thread's.
class Decoder {
  public:
    /// Throws a FormatError if the tile is damaged.
    void decode(const Wanted& wanted, TileId tile, ByteView stored, FeatureSink& out);

  private:
    void unpack(const Wanted& wanted, ByteView stored);
    void decode_layer(const Wanted& wanted, FeaturePlace first, FeatureSink& out);
    void read_values(const Wanted& wanted, std::span<const mvt::Tag> tags);

    // The latest tile. Inside a large polygon the next has the same bytes, and is not unpacked
    // again.
    Bytes stored_;  ///< Empty if it was too large to be worth comparing.
    TileContent content_;
    std::vector<StoredLayer> layers_;
    const StoredLayer* opened_ = nullptr;  ///< In layer_.

    LayerReader layer_;
    vector::TileClipper clipper_;
    std::vector<int> field_of_key_;
    std::vector<FieldValue> values_;
    std::string json_;
};

}  // namespace tilewright::driver
