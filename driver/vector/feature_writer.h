// Handing the features of one OGR layer to the tiler.
#pragma once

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
                  vector::LayerOptions options);

    /// For a layer that exists. Its CRS is always EPSG:3857, and ogr2ogr does not reproject what it
    /// appends, so each geometry's own CRS has to count.
    void follow_geometry_crs() { follows_geometry_crs_ = true; }

    void write(const OGRFeature& feature);

    /// Tells the tiler of the fields that the layer has gained.
    void register_fields();

    std::size_t source() const { return source_; }
    bool has_started() const { return has_started_; }

    /// Whether the features were read from vector tiles, and the layer has no MAXZOOM.
    bool lacks_zooms_of_source() const {
        return !options_.max_zoom && id_field_ >= 0 && options_.id_field.empty();
    }

    /// Adds the ids and zooms that could not be used.
    void add_to(vector::Report& report) const;

  private:
    struct Field {
        int position;
        const OGRFieldDefn* definition;
        std::size_t key;
    };

    static void release_crs(OGRSpatialReference* crs) { crs->Release(); }

    int find_field(const char* option, const std::string& name) const;
    int find_numeric_field(const char* option, const std::string& name) const;
    std::size_t key_of(const char* option, int position) const;
    void find_special_fields();
    vector::FieldRules make_rules();
    std::optional<int> zoom_in(const OGRFeature& feature, int field);
    std::size_t source_for(const OGRGeometry* geometry);
    std::optional<std::uint64_t> id_of(const OGRFeature& feature);

    vector::Tiler& tiler_;
    std::size_t source_;
    OGRFeatureDefn& definition_;
    vector::LayerOptions options_;
    bool follows_geometry_crs_ = false;
    std::vector<std::pair<OGRSpatialReference, std::size_t>> sources_by_crs_;
    Handle<OGRSpatialReference, release_crs>
        latest_crs_;  ///< Held, so that its address is not reused.
    std::size_t latest_source_ = 0;
    bool has_started_ = false;
    int id_field_ = -1;
    int priority_field_ = -1;
    int min_zoom_field_ = -1;
    int max_zoom_field_ = -1;
    int registered_ = 0;
    std::vector<Field> fields_;
    std::uint64_t unusable_ids_ = 0;
    std::uint64_t unusable_zooms_ = 0;
    Bytes attributes_;
    std::string text_;
};

}  // namespace tilewright::driver
