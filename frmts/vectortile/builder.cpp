#include "frmts/vectortile/builder.h"

#include "frmts/mlt/tile_builder.h"

namespace tilewright {
namespace {

template <class Builder>
class BuilderOf final : public VectorTileBuilder {
  public:
    void clear() override { builder_.clear(); }

    void begin_layer(std::string_view name, std::uint32_t extent, std::span<const std::string> keys,
                     std::span<const std::size_t> mixed_keys) override {
        builder_.begin_layer(name, extent, keys);
        if constexpr (has_typed_columns) builder_.write_as_text(mixed_keys);
    }

    void add(const mvt::EncodedFeature& feature) override { builder_.add(feature); }
    void end_layer() override { builder_.end_layer(); }
    void copy_layer(ByteView layer) override { builder_.copy_layer(layer); }
    ByteView bytes() const override { return builder_.bytes(); }

    void check_readable() const override {
        if constexpr (has_typed_columns) builder_.check_readable();
    }

    mlt::TextFields take_text_fields() override {
        if constexpr (has_typed_columns) return builder_.take_text_fields();
        return {};
    }

  private:
    static constexpr bool has_typed_columns = std::is_same_v<Builder, mlt::TileBuilder>;

    Builder builder_;
};

}  // namespace

std::unique_ptr<VectorTileBuilder> VectorTileBuilder::create(TileFormat format) {
    if (format == TileFormat::Mlt) return std::make_unique<BuilderOf<mlt::TileBuilder>>();
    return std::make_unique<BuilderOf<mvt::TileBuilder>>();
}

Bytes blank_vector_tile(TileFormat format, std::string_view layer_name) {
    return format == TileFormat::Mlt ? mlt::blank_tile(layer_name) : mvt::blank_tile(layer_name);
}

}  // namespace tilewright
