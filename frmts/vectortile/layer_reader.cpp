#include "frmts/vectortile/layer_reader.h"

namespace tilewright {

void LayerReader::open(const StoredLayer& layer) {
    is_mlt_ = layer.format == TileFormat::Mlt;
    if (is_mlt_) {
        mlt_.open(layer.bytes);
    } else {
        mvt_ = mvt::parse_layer(layer.bytes, std::move(mvt_));
    }
}

void LayerReader::append_value(Bytes& out, mvt::Tag tag) {
    if (is_mlt_) {
        mvt::append_value(out, value(tag));
    } else {
        append_sized(out, mvt_.values[tag.value]);
    }
}

std::vector<mvt::Value> LayerReader::stored_values() {
    if (is_mlt_) {
        const std::span<const std::string_view> strings = mlt_.attributes().strings();
        return {strings.begin(), strings.end()};
    }
    std::vector<mvt::Value> values(mvt_.values.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = mvt_.value(i);
    return values;
}

}  // namespace tilewright
