#include "alg/vector/slice/feature_stats.h"

#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

template <class T>
T& at_least(std::vector<T>& list, std::size_t position) {
    if (list.size() <= position) list.resize(position + 1);
    return list[position];
}

}  // namespace

void FeatureStats::count(const Piece& head) {
    Layer& layer = at_least(layers, head.layer);
    ++layer.features[static_cast<std::size_t>(head.feature.type)];
    layer.attribute_bytes += head.feature.attributes.size();
    count_values(head);
}

void FeatureStats::count_values(const Piece& head) {
    Layer& layer = at_least(layers, head.layer);
    for (RecordReader in(head.feature.attributes); !in.done();) {
        const std::uint64_t key = in.varint();
        const ByteView value = in.sized();
        const std::uint64_t code = hash(value) ^ scatter(std::uint64_t{head.layer} << 32 | key);
        if (std::exchange(seen_[code % seen_.size()], code) != code) {
            at_least(layer.fields, key).add(mvt::decode_value(value));
        }
    }
}

void FeatureStats::add(const FeatureStats& other) {
    for (std::size_t i = 0; i < other.layers.size(); ++i) {
        Layer& layer = at_least(layers, i);
        const Layer& more = other.layers[i];
        layer.attribute_bytes += more.attribute_bytes;
        for (std::size_t type = 0; type < layer.features.size(); ++type) {
            layer.features[type] += more.features[type];
        }
        for (std::size_t key = 0; key < more.fields.size(); ++key) {
            at_least(layer.fields, key).add(more.fields[key]);
        }
    }
    box.add(other.box);
    unplaced += other.unplaced;
    off_map += other.off_map;
    too_small += other.too_small;
    outside_zooms += other.outside_zooms;
}

}  // namespace tilewright::vector
