// Handing the features of one OGR layer to the tiler.
#pragma once

#include "alg/options/values.h"
#include "alg/vector/tiler.h"
#include "frmts/port/gdal_versions.h"
#include "frmts/port/handle.h"

namespace tilewright::driver {

/// The field in which a reader gives feature ids. A writer takes them back from it.
inline constexpr const char* id_field_name = "mvt_id";

/// Under this name a reader gives an attribute that is itself called that.
inline constexpr const char* displaced_field_name = "mvt_id_attribute";

class FeatureWriter {
  public:
    FeatureWriter(vector::Tiler& tiler, std::size_t source, OGRFeatureDefn& definition,
                  const OptionValues& values);

    /// For a layer that exists. Its CRS is always EPSG:3857, and ogr2ogr does not reproject what it
    /// appends, so each geometry's own CRS has to count.
    void follow_geometry_crs(vector::SourceOptions source) { follows_ = std::move(source); }

    void write(const OGRFeature& feature);

    /// Tells the tiler of the fields that the layer has gained.
    void register_fields();

    std::size_t source() const { return source_; }
    std::uint64_t unusable_ids() const { return unusable_ids_; }

  private:
    struct Field {
        int position;
        const OGRFieldDefn* definition;
        std::size_t key;
    };

    static void release_crs(OGRSpatialReference* crs) { crs->Release(); }

    int find_field(const char* option, const std::string& name) const;
    void find_special_fields();
    std::size_t source_for(const OGRGeometry* geometry);
    std::optional<std::uint64_t> id_of(const OGRFeature& feature);

    vector::Tiler& tiler_;
    std::size_t source_;
    OGRFeatureDefn& definition_;
    std::optional<vector::SourceOptions> follows_;
    std::vector<std::pair<OGRSpatialReference, std::size_t>> sources_by_crs_;
    Handle<OGRSpatialReference, release_crs>
        latest_crs_;  ///< Held, so that its address is not reused.
    std::size_t latest_source_ = 0;
    std::string id_name_;
    std::string priority_name_;
    bool has_started_ = false;
    int id_field_ = -1;
    int priority_field_ = -1;
    int registered_ = 0;
    std::vector<Field> fields_;
    std::uint64_t unusable_ids_ = 0;
    Bytes attributes_;
    std::string text_;
};

}  // namespace tilewright::driver
