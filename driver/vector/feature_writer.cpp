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
                             const OptionValues& values)
    : tiler_(tiler),
      source_(source),
      definition_(definition),
      id_name_(values.text("ID_FIELD")),
      priority_name_(values.text("PRIORITY_FIELD")) {}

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

/// Fields are created after their layer, so this has to wait for the first feature.
void FeatureWriter::find_special_fields() {
    id_field_ = find_field("ID_FIELD", id_name_);
    for (int i = 0; i < registered_ && id_field_ < 0; ++i) {
        if (holds_ids(*definition_.GetFieldDefn(i))) id_field_ = i;
    }
    priority_field_ = find_field("PRIORITY_FIELD", priority_name_);
    if (priority_field_ >= 0 && vector::tile_type_of(*definition_.GetFieldDefn(priority_field_)) ==
                                    mvt::FieldType::String) {
        throw UsageError(
            "PRIORITY_FIELD={} is not valid: the field must be numeric; -mapFieldType or a CAST in "
            "-sql can make it so",
            priority_name_);
    }
}

std::optional<std::uint64_t> FeatureWriter::id_of(const OGRFeature& feature) {
    if (id_field_ < 0 || !feature.IsFieldSetAndNotNull(id_field_)) {
        const bool has_fid = feature.GetFID() >= 0 && id_name_.empty();
        return has_fid ? std::optional<std::uint64_t>(feature.GetFID()) : std::nullopt;
    }
    const OGRFieldType type = definition_.GetFieldDefn(id_field_)->GetType();
    if (type == OFTInteger || type == OFTInteger64) {
        // A reader gives ids from 2^63 up as negative numbers.
        const GIntBig id = feature.GetFieldAsInteger64(id_field_);
        if (id >= 0 || id_name_.empty()) return static_cast<std::uint64_t>(id);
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
        follows_ && geometry != nullptr ? geometry->getSpatialReference() : nullptr;
    if (crs == nullptr) return source_;
    if (crs == latest_crs_.get()) return latest_source_;
    auto known = std::ranges::find_if(
        sources_by_crs_, [&](const auto& other) { return other.first.IsSame(crs) != FALSE; });
    if (known == sources_by_crs_.end()) {
        known = sources_by_crs_.emplace(known, *crs, tiler_.add_source(*follows_, *crs));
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
    vector::Feature out{feature.GetGeometryRef(), id_of(feature), vector::Piece::no_priority,
                        attributes_};
    if (priority_field_ >= 0 && feature.IsFieldSetAndNotNull(priority_field_) &&
        !std::isnan(feature.GetFieldAsDouble(priority_field_))) {
        out.priority = feature.GetFieldAsDouble(priority_field_);
    }
    tiler_.add(source_for(out.geometry), out);
}

}  // namespace tilewright::driver
