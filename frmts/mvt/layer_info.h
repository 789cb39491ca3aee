// What a tileset's metadata says of its vector layers: `vector_layers` and `tilestats`.
#pragma once

#include <array>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "frmts/mvt/geometry.h"
#include "frmts/mvt/value.h"
#include "frmts/tileset/metadata.h"

namespace tilewright::mvt {

enum class FieldType : std::uint8_t { Boolean, Integer, Integer64, Float32, Real, String };

/// The narrowest type that holds the values of both.
FieldType common_type(FieldType a, FieldType b);

/// A summary of one field's values. It does not depend on the order in which they came.
class FieldStats {
  public:
    struct Sample {
        enum class Kind : std::uint8_t { Boolean, Number, Text };
        Kind kind = Kind::Number;
        double number = 0;
        std::optional<std::int64_t> whole;  ///< Exact where `number` is not.
        std::string text;

        bool operator<(const Sample& other) const;
    };

    void add(const Value& value);
    void add(const FieldStats& other);

    /// For statistics that were read from metadata, which lists only some of the values.
    void count_at_least(std::size_t distinct) { counted_ = std::max(counted_, distinct); }
    void add_extreme(const Value& value);

    /// The smallest distinct values.
    const std::set<Sample>& samples() const { return samples_; }
    std::size_t distinct() const { return std::max(counted_, samples_.size()); }
    const std::optional<Sample>& min() const { return min_; }
    const std::optional<Sample>& max() const { return max_; }

    /// "boolean", "number", "string" or "mixed".
    const char* kind() const;

  private:
    void add(Sample sample);
    void widen(const Sample& number);

    std::set<Sample> samples_;
    std::size_t counted_ = 0;
    unsigned kinds_ = 0;
    std::optional<Sample> min_;
    std::optional<Sample> max_;
};

struct FieldInfo {
    std::string name;
    FieldType type = FieldType::String;
    FieldStats stats;
};

struct LayerInfo {
    std::string name;
    std::string description;
    std::optional<ZoomRange> zooms;
    std::vector<FieldInfo> fields;

    /// Source features, by GeometryType.
    std::array<std::uint64_t, 4> features{};

    /// Whether `features` is known to have every type that occurs, and not just the commonest.
    bool types_complete = false;

    /// The members of the layer's entry in `vector_layers` that we do not know, each as JSON.
    Items others;

    /// The one type that the layer's features have, if that is known.
    std::optional<GeometryType> geometry_type() const;

    /// Finds a field and widens its type, or adds it. Returns its position.
    std::size_t add_field(const std::string& field_name, FieldType type);

    /// Takes in a layer of the same name from another tileset.
    void add(const LayerInfo& other);
};

/// Adds each of `more` to the layer of its name, or to the end.
void merge_layers(std::vector<LayerInfo>& layers, const std::vector<LayerInfo>& more);

}  // namespace tilewright::mvt
