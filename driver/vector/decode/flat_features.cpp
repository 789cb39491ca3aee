#include "driver/vector/decode/flat_features.h"

#include "alg/features/attributes.h"
#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

/// A record is this, each value, and then any geometry as WKB.
struct RecordHead {
    GIntBig fid;
    std::optional<std::uint64_t> id;
    std::size_t values;
    bool has_geometry;
    bool are_values_fitting;
};

/// Whether OGR is sure to take the value without a warning.
bool fits(const OGRFieldDefn& field, const mvt::Value& value) {
    const OGRFieldType type = field.GetType();
    if (type == OFTString || std::holds_alternative<bool>(value)) return true;
    if (const auto* whole = std::get_if<std::int64_t>(&value)) {
        return type == OFTInteger64 ||
               (std::in_range<std::int32_t>(*whole) && field.GetSubType() != OFSTBoolean);
    }
    return type == OFTReal &&
           (std::holds_alternative<double>(value) || std::holds_alternative<float>(value));
}

}  // namespace

void FlatFeatures::add(const TileFeature& feature) {
    starts_.push_back(records_.size());
    const OGRFeatureDefn& definition = *wanted_->definition;
    const bool are_fitting = std::ranges::all_of(feature.values, [&](const FieldValue& value) {
        return fits(*definition.GetFieldDefn(value.field), value.value);
    });
    records_.append_raw(RecordHead{feature.fid, feature.id, feature.values.size(),
                                   feature.shape != nullptr, are_fitting});
    for (const FieldValue& value : feature.values) add_value(value);
    if (feature.shape == nullptr) return;
    feature.frame.append_wkb(records_, *feature.shape, feature.type, feature.multi);
}

/// A number is kept as it is. What OGR is to get as text is marked by an empty view, and follows
/// with its NUL.
void FlatFeatures::add_value(const FieldValue& value) {
    if (!is_set_as_text(*wanted_->definition, value)) {
        records_.append_raw(value);
        return;
    }
    records_.append_raw(FieldValue{value.field, std::string_view()});
    const std::string text = vector::value_as_text(value.value);
    records_.append_sized(as_bytes({text.c_str(), text.size() + 1}));
}

void FlatFeatures::shrink_to(std::size_t size) {
    if (size >= starts_.size()) return;
    records_.shrink_to(starts_[size]);
    starts_.resize(size);
}

OGRFeatureUniquePtr FlatFeatures::make(std::size_t position) const {
    RecordReader in(records_.view().subspan(starts_[position]));
    const auto head = in.raw<RecordHead>();
    OGRFeatureUniquePtr feature(new OGRFeature(wanted_->definition));
    feature->SetFID(head.fid);
    if (head.id) feature->SetFieldSameTypeUnsafe(id_field, static_cast<GIntBig>(*head.id));
    // OGR would warn of each value that contradicts the metadata, and there may be millions.
    std::optional<QuietErrors> quiet;
    if (!head.are_values_fitting) quiet.emplace();
    for (std::size_t i = 0; i < head.values; ++i) {
        const auto value = in.raw<FieldValue>();
        if (std::holds_alternative<std::string_view>(value.value)) {
            feature->SetField(value.field, as_text(in.sized()).data());
        } else {
            set_field(*feature, value);
        }
    }
    if (head.has_geometry) {
        OGRGeometryUniquePtr geometry = read_own_wkb(in);
        geometry->assignSpatialReference(wanted_->crs);
        feature->SetGeometryDirectly(geometry.release());
    }
    return feature;
}

}  // namespace tilewright::driver
