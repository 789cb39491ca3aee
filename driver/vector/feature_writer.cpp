#include "driver/vector/feature_writer.h"

#include <charconv>

#include "alg/features/attributes.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

bool holds_ids(const OGRFieldDefn& field) {
    return field.GetNameRef() == std::string_view(id_field_name) &&
           (field.GetType() == OFTInteger || field.GetType() == OFTInteger64);
}

}  // namespace

FeatureWriter::FeatureWriter(vector::Tiler& tiler, std::size_t source, OGRFeatureDefn& definition,
                             vector::LayerOptions options)
    : tiler_(tiler), source_(source), definition_(definition), options_(std::move(options)) {}

void FeatureWriter::register_fields() {
    for (; registered_ < definition_.GetFieldCount(); ++registered_) {
        const OGRFieldDefn* field = definition_.GetFieldDefn(registered_);
        if (holds_ids(*field)) continue;
        fields_.push_back({registered_, field,
                           tiler_.add_field(source_, to_utf8(field->GetNameRef()),
                                            vector::tile_type_of(*field))});
    }
}

int FeatureWriter::find_field(const char* option, const std::string& name) const {
    if (name.empty()) return -1;
    const int position = definition_.GetFieldIndex(name.c_str());
    if (position < 0) {
        throw UsageError("{}={} is not valid: layer {} has no such field", option, name,
                         definition_.GetName());
    }
    return position;
}

int FeatureWriter::find_numeric_field(const char* option, const std::string& name) const {
    const int position = find_field(option, name);
    if (position >= 0 &&
        vector::tile_type_of(*definition_.GetFieldDefn(position)) == mvt::FieldType::String) {
        throw UsageError(
            "{}={} is not valid: the field must be numeric; -mapFieldType or a CAST in -sql can "
            "make it so",
            option, name);
    }
    return position;
}

std::size_t FeatureWriter::key_of(const char* option, int position) const {
    const auto field = std::ranges::find(fields_, position, &Field::position);
    if (field == fields_.end()) {
        throw UsageError("{} is not valid: {} has ids, and is not an attribute", option,
                         id_field_name);
    }
    return field->key;
}

/// Fields are created after their layer, so this has to wait for the first feature.
void FeatureWriter::find_special_fields() {
    id_field_ = find_field("ID_FIELD", options_.id_field);
    for (int i = 0; i < registered_ && id_field_ < 0; ++i) {
        if (holds_ids(*definition_.GetFieldDefn(i))) id_field_ = i;
    }
    priority_field_ = find_numeric_field("PRIORITY_FIELD", options_.priority_field);
    min_zoom_field_ = find_field("MINZOOM_FIELD", options_.min_zoom_field);
    max_zoom_field_ = find_field("MAXZOOM_FIELD", options_.max_zoom_field);
    tiler_.set_rules(source_, make_rules());
}

/// This also tells the tiler of the fields and types that clusters and accumulation result in.
vector::FieldRules FeatureWriter::make_rules() {
    vector::FieldRules rules;
    for (const auto& [name, zoom] : options_.field_min_zooms) {
        rules.field_zooms.push_back(
            {key_of("FIELD_MINZOOM", find_field("FIELD_MINZOOM", name)), zoom});
    }
    for (const auto& [name, how] : options_.accumulate) {
        const int position = find_numeric_field("ACCUMULATE", name);
        const std::size_t key = key_of("ACCUMULATE", position);
        if (std::ranges::count(rules.accumulations, key, &vector::Accumulation::key) > 0) {
            throw UsageError("ACCUMULATE is not valid: it names {} twice", name);
        }
        rules.accumulations.push_back({key, how});
        const OGRFieldDefn& field = *definition_.GetFieldDefn(position);
        if (how == vector::Aggregate::Min || how == vector::Aggregate::Max) continue;
        if (vector::tile_type_of(field) == mvt::FieldType::Boolean) {
            throw UsageError(
                "ACCUMULATE is not valid: {} is Boolean; a CAST in -sql can make it an integer",
                name);
        }
        const bool stays_whole = how == vector::Aggregate::Sum && field.GetType() != OFTReal;
        tiler_.add_field(source_, to_utf8(field.GetNameRef()),
                         stays_whole ? mvt::FieldType::Integer64 : mvt::FieldType::Real);
    }
    if (options_.cluster_distance > 0) {
        const int own = definition_.GetFieldIndexCaseSensitive(vector::point_count_name);
        if (own >= 0 &&
            vector::tile_type_of(*definition_.GetFieldDefn(own)) == mvt::FieldType::String) {
            throw UsageError(
                "CLUSTER_DISTANCE needs the name point_count, and layer {} has a text field of "
                "that name",
                definition_.GetName());
        }
        rules.point_count_key =
            tiler_.add_field(source_, vector::point_count_name, mvt::FieldType::Integer);
    }
    return rules;
}

/// A fraction is rounded down, since a tile of zoom 4 is on the screen until zoom 5.
std::optional<int> FeatureWriter::zoom_in(const OGRFeature& feature, int field) {
    if (field < 0 || !feature.IsFieldSetAndNotNull(field)) return std::nullopt;
    double zoom = -1;
    if (vector::tile_type_of(*definition_.GetFieldDefn(field)) != mvt::FieldType::String) {
        zoom = feature.GetFieldAsDouble(field);
    } else if (const std::string_view text = trim(feature.GetFieldAsString(field)); text.empty()) {
        return std::nullopt;
    } else {
        zoom = parse_number(text).value_or(-1);
    }
    if (zoom >= 0) return static_cast<int>(std::min<double>(zoom, vector::highest_zoom));
    ++unusable_zooms_;
    return std::nullopt;
}

void FeatureWriter::add_to(vector::Report& report) const {
    report.unusable_ids += unusable_ids_;
    report.unusable_zooms += unusable_zooms_;
}

std::optional<std::uint64_t> FeatureWriter::id_of(const OGRFeature& feature) {
    if (id_field_ < 0 || !feature.IsFieldSetAndNotNull(id_field_)) {
        const bool has_fid = feature.GetFID() >= 0 && options_.id_field.empty();
        return has_fid ? std::optional<std::uint64_t>(feature.GetFID()) : std::nullopt;
    }
    const OGRFieldType type = definition_.GetFieldDefn(id_field_)->GetType();
    if (type == OFTInteger || type == OFTInteger64) {
        // A reader gives ids from 2^63 up as negative numbers.
        const GIntBig id = feature.GetFieldAsInteger64(id_field_);
        if (id >= 0 || options_.id_field.empty()) return static_cast<std::uint64_t>(id);
    } else if (type == OFTReal) {
        const double id = feature.GetFieldAsDouble(id_field_);
        if (id >= 0 && id < 0x1p64 && id == std::floor(id)) return static_cast<std::uint64_t>(id);
    } else {
        const std::string_view text = trim(feature.GetFieldAsString(id_field_));
        std::uint64_t id = 0;
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
        if (error == std::errc() && end == text.data() + text.size()) return id;
    }
    ++unusable_ids_;
    return std::nullopt;
}

std::size_t FeatureWriter::source_for(const OGRGeometry* geometry) {
    const OGRSpatialReference* crs =
        follows_geometry_crs_ && geometry != nullptr ? geometry->getSpatialReference() : nullptr;
    if (crs == nullptr) return source_;
    if (crs == latest_crs_.get()) return latest_source_;
    auto known = std::ranges::find_if(
        sources_by_crs_, [&](const auto& other) { return other.first.IsSame(crs) != FALSE; });
    if (known == sources_by_crs_.end()) {
        known = sources_by_crs_.emplace(known, *crs, tiler_.copy_source(source_, *crs));
    }
    latest_crs_.reset(const_cast<OGRSpatialReference*>(crs));
    latest_crs_->Reference();
    return latest_source_ = known->second;
}

void FeatureWriter::write(const OGRFeature& feature) {
    if (feature.GetDefnRef() != &definition_) {
        // Callers do pass features of another layer. Their fields are matched by name.
        OGRFeature own(&definition_);
        own.SetFrom(&feature, TRUE);
        own.SetFID(feature.GetFID());
        write(own);
        return;
    }
    register_fields();
    if (!std::exchange(has_started_, true)) find_special_fields();

    attributes_.clear();
    for (const Field& field : fields_) {
        if (!feature.IsFieldSetAndNotNullUnsafe(field.position)) continue;
        append_varint(attributes_, field.key);
        mvt::append_value(attributes_,
                          vector::tile_value_of(feature, field.position, *field.definition, text_));
    }
    vector::Feature out{feature.GetGeometryRef(),
                        id_of(feature),
                        vector::Piece::no_priority,
                        {zoom_in(feature, min_zoom_field_).value_or(0),
                         zoom_in(feature, max_zoom_field_).value_or(vector::highest_zoom)},
                        attributes_};
    if (priority_field_ >= 0 && feature.IsFieldSetAndNotNull(priority_field_) &&
        !std::isnan(feature.GetFieldAsDouble(priority_field_))) {
        out.priority = feature.GetFieldAsDouble(priority_field_);
    }
    tiler_.add(source_for(out.geometry), out);
}

}  // namespace tilewright::driver
