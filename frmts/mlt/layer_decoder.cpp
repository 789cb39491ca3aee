#include "frmts/mlt/layer_decoder.h"

namespace tilewright::mlt {

void LayerDecoder::open(ByteView body) {
    layout_.name = layer_name(body);
    has_attributes_ = false;
    ids_.clear();
    has_id_.clear();
    const auto decode = [&](const Column& column) {
        if (column.type == ColumnType::Geometry) {
            geometry_.decode(layout_.streams_of(column), streams_);
        } else {
            decode_ids(column);
        }
    };
    with_context([&] { return describe_layer(); },
                 [&] {
                     layout_.read(body);
                     attributes_.name_keys(layout_, streams_);
                     for (const Column& column : layout_.columns) {
                         if (is_attribute(column.type)) continue;
                         with_context([&] { return describe(column); }, [&] { decode(column); });
                     }
                 });
}

void LayerDecoder::decode_ids(const Column& column) {
    const std::span<const Stream> streams = layout_.streams_of(column);
    std::size_t count = layout_.features;
    if (column.is_nullable) {
        const Stream& present = streams.front();
        expect_count(present, count);
        count = streams_.booleans(present, has_id_);
    }
    const Stream& data = streams.back();
    expect_count(data, count);
    if (column.type == ColumnType::LongId) {
        streams_.integers(data, false, ids_);
    } else {
        streams_.integers(data, false, short_ids_);
        ids_.assign(short_ids_.begin(), short_ids_.end());
    }
    // Each id moves up to the place of its feature.
    ids_.resize(layout_.features);
    for (std::size_t feature = ids_.size(); feature > count;) {
        if (bit_at(has_id_, --feature)) ids_[feature] = ids_[--count];
    }
}

void LayerDecoder::decode_attributes() {
    with_context([&] { return describe_layer(); }, [&] { attributes_.decode(layout_, streams_); });
    has_attributes_ = true;
}

std::string LayerDecoder::describe_layer() const {
    return fmt::format("layer \"{:.200}\"", layout_.name);
}

}  // namespace tilewright::mlt
