// Features that any thread has serialised for a source, and that lack only their sequence numbers.
#pragma once

#include "alg/features/batch.h"
#include "alg/features/row_encoder.h"
#include "alg/vector/source.h"

namespace tilewright::vector {

/// Appends a record for each type of geometry that the feature has, and calls `number()` before
/// each for its sequence number. Returns whether there was any.
template <class Number>
bool append_feature(ByteBuffer& batch, const Source& source, const Feature& feature,
                    const Number& number) {
    const std::size_t before = batch.size();
    for (const SourceShape& shape : feature.shapes) {
        if (shape.paths.empty()) continue;
        // A point that appears earlier is kept longer, so that zooming in never loses it.
        const bool ranks_by_zoom = shape.type == GeometryType::Point &&
                                   source.options.priority_field.empty() &&
                                   !source.options.min_zoom_field.empty();
        const Piece head{number(),
                         ranks_by_zoom ? -feature.zooms.min : feature.priority,
                         {feature.id, shape.type, feature.attributes, {}},
                         static_cast<std::uint32_t>(source.layer)};
        append_to_batch(batch, head, feature.zooms, shape);
    }
    return batch.size() > before;
}

class FeatureList {
  public:
    /// `source` must outlive it.
    explicit FeatureList(const Source& source) : source_(&source) {}

    void add(const Feature& feature) {
        ++features_;
        const auto note_start = [&] {
            records_.push_back({bytes_.size(), false});
            return std::uint64_t{0};
        };
        if (append_feature(bytes_, *source_, feature, note_start)) {
            records_.back().ends_feature = true;
        } else {
            ++without_geometry_;
        }
    }

    std::uint64_t features() const { return features_; }
    std::uint64_t without_geometry() const { return without_geometry_; }

    /// Calls `visit(record, ends_feature)`.
    template <class Visit>
    void for_each(const Visit& visit) const {
        for (std::size_t i = 0; i < records_.size(); ++i) {
            const std::size_t end = i + 1 < records_.size() ? records_[i + 1].start : bytes_.size();
            visit(bytes_.view().first(end).subspan(records_[i].start), records_[i].ends_feature);
        }
    }

  private:
    struct Record {
        std::size_t start;
        bool ends_feature;
    };

    const Source* source_;
    ByteBuffer bytes_;
    BulkVector<Record> records_;
    std::uint64_t features_ = 0;
    std::uint64_t without_geometry_ = 0;
};

}  // namespace tilewright::vector
