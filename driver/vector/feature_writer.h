// Handing the features of one OGR layer to the tiler.
#pragma once

#include "alg/common/thread_pool.h"
#include "alg/features/arrow_rows.h"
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
    FeatureWriter(const FeatureWriter&) = delete;
    FeatureWriter& operator=(const FeatureWriter&) = delete;

    /// For a layer that exists. Its CRS is always EPSG:3857, and ogr2ogr does not reproject what it
    /// appends, so each geometry's own CRS has to count.
    void follow_geometry_crs() { follows_geometry_crs_ = true; }

    void write(const OGRFeature& feature);

    /// The pool's threads read the rows, and have done so when it returns or throws.
    void write(const vector::ArrowRows& rows, ThreadPool& pool);

    /// Tells the tiler of the fields that the layer has gained.
    void register_fields();

    std::size_t source() const { return source_; }
    bool has_started() const { return has_started_; }

    /// Whether the features were read from vector tiles, and the layer has no MAXZOOM.
    bool lacks_zooms_of_source() const {
        return !options_.max_zoom && roles_.id && !roles_.is_id_chosen;
    }

    /// Adds the ids and zooms that could not be used.
    void add_to(vector::Report& report) const;

  private:
    static void release_crs(OGRSpatialReference* crs) { crs->Release(); }

    using Position = std::optional<std::size_t>;

    const OGRFieldDefn& field_at(std::size_t position) const { return *fields_[position]; }
    Position find_field(const char* option, const std::string& name) const;
    Position find_numeric_field(const char* option, const std::string& name) const;
    std::size_t key_of(const char* option, Position position) const;
    void prepare();
    vector::FieldRules make_rules();
    std::size_t source_for(const OGRGeometry* geometry);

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
    std::vector<const OGRFieldDefn*> fields_;  ///< Those that the tiler has been told of.
    vector::FieldRoles roles_;
    vector::RowEncoder encoder_{roles_};
    vector::Flattener flattener_;
    vector::Row row_;
};

}  // namespace tilewright::driver
