#include "frmts/mlt/layer_tools.h"

#include <algorithm>

#include "frmts/mlt/attribute_table.h"
#include "frmts/mlt/column_writer.h"

namespace tilewright::mlt {
namespace {

std::size_t bytes_of(const Column& column) {
    return column.metadata.size() + column.data.size();
}

/// The keys of a layer, handed out column by column.
class ColumnKeys {
  public:
    ColumnKeys(const LayerLayout& layout, StreamDecoder& decoder) {
        table_.name_keys(layout, decoder);
        rest_ = table_.keys();
    }

    std::span<const std::string_view> next(const Column& column) {
        const std::size_t count = key_count(column);
        return std::exchange(rest_, rest_.subspan(count)).first(count);
    }

  private:
    AttributeTable table_;
    std::span<const std::string_view> rest_;
};

void add_sizes(const Column& column, std::span<const Column> children,
               std::span<const std::string_view> keys, LayerSizes& sizes) {
    std::size_t shared = bytes_of(column);
    for (const Column& child : children) shared -= bytes_of(child);
    for (std::size_t i = 0; i < keys.size(); ++i) {
        const std::size_t share = shared / (keys.size() - i);
        shared -= share;
        sizes.attributes.push_back(
            {std::string(keys[i]), share + (children.empty() ? 0 : bytes_of(children[i]))});
    }
}

/// Writes the kept children of a shared dictionary as columns of their own.
void write_children(const LayerLayout& layout, const Column& column, const std::vector<bool>& kept,
                    StreamDecoder& decoder, LayerSections& out) {
    // The layout is copied, so that counts too.
    decoder.count_values(layout.columns.size() + layout.children.size() + layout.streams.size());
    LayerLayout alone = layout;
    alone.columns = {column};
    AttributeTable table;
    table.name_keys(alone, decoder);
    table.decode(alone, decoder);

    std::vector<SparseColumn<mvt::Value>> children(kept.size());
    for (std::uint32_t feature = 0; feature < layout.features; ++feature) {
        for (const mvt::Tag tag : table.tags(feature)) {
            if (kept[tag.key]) children[tag.key].set(feature, table.value(tag));
        }
    }
    ColumnWriter writer;
    for (std::size_t key = 0; key < children.size(); ++key) {
        if (children[key].values.empty()) continue;
        const std::size_t before = out.data.size();
        writer.write_attribute(out, table.keys()[key], children[key], layout.features);
        decoder.count_text(out.data.size() - before);
    }
}

}  // namespace

std::vector<LayerSizes> measure_layers(ByteView tile) {
    std::vector<LayerSizes> layers;
    LayerLayout layout;
    StreamDecoder decoder;
    for (const ByteView body : layer_bodies(tile)) {
        layout.read(body);
        LayerSizes& sizes = layers.emplace_back();
        sizes.name = layout.name;
        sizes.extent = layout.extent;
        sizes.features = layout.features;
        sizes.bytes = varint_size(1 + body.size()) + 1 + body.size();
        ColumnKeys keys(layout, decoder);
        for (const Column& column : layout.columns) {
            if (is_attribute(column.type)) {
                add_sizes(column, layout.children_of(column), keys.next(column), sizes);
            } else {
                (column.type == ColumnType::Geometry ? sizes.geometry_bytes : sizes.id_bytes) =
                    bytes_of(column);
            }
        }
    }
    return layers;
}

Bytes edit_layer(ByteView body, std::string_view name,
                 const std::function<bool(std::string_view attribute)>& keeps) {
    if (name.empty()) throw UsageError("a layer in a vector tile needs a name");
    LayerLayout layout;
    layout.read(body);
    StreamDecoder decoder;
    ColumnKeys all_keys(layout, decoder);
    LayerSections sections;
    std::vector<bool> kept;
    for (const Column& column : layout.columns) {
        const std::span<const std::string_view> keys = all_keys.next(column);
        kept.clear();
        for (const std::string_view key : keys) kept.push_back(keeps(key));
        const auto first_kept = std::find(kept.begin(), kept.end(), true);
        const auto first_dropped = std::find(kept.begin(), kept.end(), false);
        if (is_attribute(column.type) && first_kept == kept.end()) continue;
        if (first_dropped == kept.end()) {
            sections.metadata.append(column.metadata);
            sections.data.append(column.data);
            ++sections.columns;
        } else if (column.type == ColumnType::SharedDictionary) {
            write_children(layout, column, kept, decoder, sections);
        } else {
            throw UsageError(
                "the fields {} and {} of layer {} are in one nested column; keep both or neither, "
                "or convert the tiles to MVT first",
                keys[first_kept - kept.begin()], keys[first_dropped - kept.begin()], layout.name);
        }
    }
    ByteBuffer edited;
    sections.write(edited, name, layout.extent);
    return to_bytes(edited.view());
}

}  // namespace tilewright::mlt
