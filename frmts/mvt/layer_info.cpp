#include "frmts/mvt/layer_info.h"

#include <cmath>
#include <tuple>

#include "frmts/port/hash.h"

namespace tilewright::mvt {
namespace {

using Sample = FieldStats::Sample;

/// Where mapbox-geostats, which defines tilestats, stops counting.
constexpr std::size_t most_samples = 1000;

/// Longer text is never listed, so it needs only to stay distinct.
constexpr std::size_t kept_text = 300;

struct ToSample {
    using Result = std::optional<Sample>;

    Result operator()(std::monostate /*nothing*/) const { return std::nullopt; }
    Result operator()(bool value) const {
        return Sample{Sample::Kind::Boolean, value ? 1.0 : 0.0, {}, {}};
    }
    Result operator()(std::int64_t value) const {
        return Sample{Sample::Kind::Number, static_cast<double>(value), value, {}};
    }
    Result operator()(std::uint64_t value) const { return (*this)(static_cast<double>(value)); }
    Result operator()(float value) const { return (*this)(static_cast<double>(value)); }
    Result operator()(double value) const {
        if (!std::isfinite(value)) return std::nullopt;  // JSON has no way to say it.
        if (std::abs(value) < 0x1p53 && value == std::trunc(value)) {
            return (*this)(static_cast<std::int64_t>(value));
        }
        return Sample{Sample::Kind::Number, value, {}, {}};
    }
    Result operator()(std::string_view value) const {
        std::string text(value.substr(0, kept_text));
        if (value.size() > kept_text) text += std::to_string(hash(as_bytes(value)));
        return Sample{Sample::Kind::Text, 0, {}, std::move(text)};
    }
};

}  // namespace

FieldType common_type(FieldType a, FieldType b) {
    const auto [narrow, wide] = std::minmax(a, b);
    if (narrow == wide) return wide;
    if (narrow == FieldType::Boolean) return FieldType::String;
    return wide == FieldType::Float32 ? FieldType::Real : wide;
}

bool Sample::operator<(const Sample& other) const {
    return std::tie(kind, number, whole, text) <
           std::tie(other.kind, other.number, other.whole, other.text);
}

void FieldStats::add(const Value& value) {
    if (auto sample = std::visit(ToSample{}, value)) add(std::move(*sample));
}

void FieldStats::add_extreme(const Value& value) {
    const auto sample = std::visit(ToSample{}, value);
    if (sample && sample->kind == Sample::Kind::Number) widen(*sample);
}

void FieldStats::add(const FieldStats& other) {
    for (const Sample& sample : other.samples_) add(sample);
    kinds_ |= other.kinds_;
    count_at_least(other.counted_);
    if (other.min_) widen(*other.min_);
    if (other.max_) widen(*other.max_);
}

void FieldStats::add(Sample sample) {
    kinds_ |= 1U << static_cast<unsigned>(sample.kind);
    if (sample.kind == Sample::Kind::Number) widen(sample);
    if (samples_.size() == most_samples && !(sample < *samples_.rbegin())) return;
    samples_.insert(std::move(sample));
    if (samples_.size() > most_samples) samples_.erase(std::prev(samples_.end()));
}

void FieldStats::widen(const Sample& number) {
    if (!min_ || number < *min_) min_ = number;
    if (!max_ || *max_ < number) max_ = number;
}

const char* FieldStats::kind() const {
    constexpr std::array names{"boolean", "number", "string"};
    if (kinds_ == 0) return min_ ? "number" : "string";
    return std::has_single_bit(kinds_) ? names[std::countr_zero(kinds_)] : "mixed";
}

std::optional<GeometryType> LayerInfo::geometry_type() const {
    const auto occurs = [](std::uint64_t count) { return count > 0; };
    if (std::count_if(features.begin() + 1, features.end(), occurs) != 1 ||
        (features[0] > 0 && !types_complete)) {
        return std::nullopt;
    }
    return static_cast<GeometryType>(std::find_if(features.begin() + 1, features.end(), occurs) -
                                     features.begin());
}

std::size_t LayerInfo::add_field(const std::string& field_name, FieldType type) {
    for (std::size_t i = 0; i < fields.size(); ++i) {
        if (fields[i].name != field_name) continue;
        fields[i].type = common_type(fields[i].type, type);
        return i;
    }
    fields.push_back({field_name, type, {}});
    return fields.size() - 1;
}

void LayerInfo::add(const LayerInfo& other) {
    if (!other.description.empty()) description = other.description;
    if (other.zooms) zooms = zooms.value_or(*other.zooms).united(*other.zooms);
    for (const FieldInfo& field : other.fields) {
        const std::size_t position = add_field(field.name, field.type);
        fields[position].stats.add(field.stats);
    }
    for (std::size_t type = 0; type < features.size(); ++type) {
        features[type] += other.features[type];
    }
    types_complete = types_complete && other.types_complete;
    for (const auto& [key, json] : other.others) others.set(key, json);
}

void merge_layers(std::vector<LayerInfo>& layers, const std::vector<LayerInfo>& more) {
    for (const LayerInfo& layer : more) {
        const auto same = std::find_if(layers.begin(), layers.end(), [&](const LayerInfo& known) {
            return known.name == layer.name;
        });
        if (same == layers.end()) {
            layers.push_back(layer);
        } else {
            same->add(layer);
        }
    }
}

}  // namespace tilewright::mvt
