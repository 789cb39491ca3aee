#include "driver/vector/feature_writer.h"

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
    for (std::size_t next = fields_.size(); std::cmp_less(next, definition_.GetFieldCount());
         ++next) {
        const OGRFieldDefn& field =
            *fields_.emplace_back(definition_.GetFieldDefn(static_cast<int>(next)));
        if (holds_ids(field)) continue;
        roles_.attributes.push_back({next, tiler_.add_field(source_, to_utf8(field.GetNameRef()),
                                                            vector::tile_type_of(field))});
    }
}

FeatureWriter::Position FeatureWriter::find_field(const char* option,
                                                  const std::string& name) const {
    if (name.empty()) return std::nullopt;
    const int position = definition_.GetFieldIndex(name.c_str());
    if (position < 0) {
        throw UsageError("{}={} is not valid: layer {} has no such field", option, name,
                         definition_.GetName());
    }
    return position;
}

FeatureWriter::Position FeatureWriter::find_numeric_field(const char* option,
                                                          const std::string& name) const {
    const Position position = find_field(option, name);
    if (position && vector::tile_type_of(field_at(*position)) == mvt::FieldType::String) {
        throw UsageError(
            "{}={} is not valid: the field must be numeric; -mapFieldType or a CAST in -sql can "
            "make it so",
            option, name);
    }
    return position;
}

std::size_t FeatureWriter::key_of(const char* option, Position position) const {
    for (const auto& attribute : roles_.attributes) {
        if (attribute.position == position) return attribute.key;
    }
    throw UsageError("{} is not valid: {} has ids, and is not an attribute", option, id_field_name);
}

/// Fields are created after their layer, so this has to wait for the first feature.
void FeatureWriter::prepare() {
    register_fields();
    if (std::exchange(has_started_, true)) return;
    roles_.id = find_field("ID_FIELD", options_.id_field);
    roles_.is_id_chosen = roles_.id.has_value();
    for (std::size_t i = 0; i < fields_.size() && !roles_.id; ++i) {
        if (holds_ids(field_at(i))) roles_.id = i;
    }
    roles_.priority = find_numeric_field("PRIORITY_FIELD", options_.priority_field);
    roles_.min_zoom = find_field("MINZOOM_FIELD", options_.min_zoom_field);
    roles_.max_zoom = find_field("MAXZOOM_FIELD", options_.max_zoom_field);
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
        const Position position = find_numeric_field("ACCUMULATE", name);
        const std::size_t key = key_of("ACCUMULATE", position);
        if (std::ranges::count(rules.accumulations, key, &vector::Accumulation::key) > 0) {
            throw UsageError("ACCUMULATE is not valid: it names {} twice", name);
        }
        rules.accumulations.push_back({key, how});
        const OGRFieldDefn& field = field_at(position.value());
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

void FeatureWriter::add_to(vector::Report& report) const {
    report.unusable_ids += encoder_.unusable.ids;
    report.unusable_zooms += encoder_.unusable.zooms;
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
    prepare();
    row_.resize(fields_.size());
    for (std::size_t i = 0; i < fields_.size(); ++i) {
        const auto field = static_cast<int>(i);
        row_.values[i] = feature.IsFieldSetAndNotNullUnsafe(field)
                             ? vector::tile_value_of(feature, field, field_at(i), row_.texts[i])
                             : mvt::Value();
    }
    row_.fid = feature.GetFID();
    const OGRGeometry* geometry = feature.GetGeometryRef();
    row_.shapes = {};
    if (geometry != nullptr) row_.shapes = flattener_.flatten(*geometry);
    tiler_.add(source_for(geometry), encoder_.encode(row_));
}

void FeatureWriter::write(const vector::ArrowRows& rows, ThreadPool& pool) {
    if (rows.size() == 0) return;
    prepare();
    using Encoded = std::pair<vector::FeatureList, vector::Unusable>;
    OrderedJobs<Encoded> jobs(pool, [&](const Encoded& encoded) {
        tiler_.add(source_, encoded.first);
        encoder_.unusable.ids += encoded.second.ids;
        encoder_.unusable.zooms += encoded.second.zooms;
    });
    for (std::size_t first = 0; first < rows.size();) {
        const std::size_t end = rows.end_of_job(first);
        jobs.submit(
            [&, first, end, list = tiler_.start_list(source_)](std::size_t /*worker*/) mutable {
                vector::RowEncoder encoder(roles_);
                vector::Flattener flattener;
                vector::Row row;
                for (std::size_t i = first; i < end; ++i) {
                    rows.read(i, flattener, row);
                    list.add(encoder.encode(row));
                }
                return Encoded(std::move(list), encoder.unusable);
            });
        first = end;
    }
    jobs.finish();
}

}  // namespace tilewright::driver
