#include "alg/output/output.h"

#include "alg/options/settings.h"
#include "alg/output/complete.h"
#include "frmts/archive/survey.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/port/text.h"
#include "frmts/vectortile/builder.h"

namespace tilewright {
namespace {

std::optional<ShardRecord> start_shard(const OptionValues& values) {
    const std::optional<Shard> shard = shard_for(values);
    if (!shard) return std::nullopt;
    ShardRecord record;
    record.shard = *shard;
    for (const OptionSpec& option : option_table()) {
        const bool decides_tiles = option.kind == OptionKind::Create && option.name != "SHARD" &&
                                   !changes_no_tile(option.name);
        if (decides_tiles && values.has(option.name)) {
            record.options.set(option.name, values.text(option.name));
        }
    }
    return record;
}

void write_blank_tile(const TilesetRecord& tileset, int zoom, TileSink& sink) {
    const Metadata& metadata = tileset.metadata;
    Bytes tile;
    if (is_image(metadata.format)) {
        const auto side =
            static_cast<int>(parse_integer(metadata.text.get(tile_size_key)).value_or(256));
        tile = ImageEncoder({image_format_for(metadata.format)}).encode_clear({side, side});
    } else {
        const auto layers = mvt::read_layers(metadata);
        tile = blank_vector_tile(metadata.format,
                                 layers ? std::string_view(layers->front().name) : "blank");
    }
    const TileRange place = Box::of(metadata.bounds.value_or(tileset.data_bounds)).tiles(zoom);
    sink.write({index_of({place.z, place.min_x, place.min_y})},
               Compressor(metadata.compression).compress(tile));
}

}  // namespace

TilesetRecord start_tileset(const OptionValues& values, Metadata metadata) {
    apply_metadata_options(values, metadata);
    remember_options(values, metadata);
    return {std::move(metadata), {}, {}};
}

Metadata conclude_tileset(const TilesetRecord& tileset, TileTally& tally, const std::string& path,
                          Container container) {
    if (tally.empty() && !may_have_no_tiles(container) && is_image(tileset.metadata.format)) {
        // The tiles are what says which zooms a raster has.
        for (int zoom = tileset.zooms.min; zoom <= tileset.zooms.max; ++zoom) {
            write_blank_tile(tileset, zoom, tally);
        }
    }
    Metadata metadata = tileset.metadata;
    tally.describe(metadata, tileset.data_bounds);
    if (tally.empty()) metadata.zooms = tileset.zooms;
    complete_new_metadata(path, container, metadata);
    return metadata;
}

Output::Output(std::string path, Container container, const OptionValues& values, Metadata metadata)
    : path_(std::move(path)),
      container_(container),
      shard_(start_shard(values)),
      tileset_(start_tileset(values, std::move(metadata))),
      writer_(create_archive(path_, archive_options(container, values))),
      tally_(*writer_) {}

void Output::finish() {
    is_blank_ = !shard_ && tally_.empty();
    if (shard_ && tally_.empty()) {
        shard_->is_blank = true;
        write_blank_tile(tileset_, tileset_.zooms.min, tally_);
    }
    Metadata metadata = conclude_tileset(tileset_, tally_, path_, container_);
    if (shard_) {
        shard_->tileset = tileset_;
        write_shard_record(*shard_, metadata, *writer_);
    }
    writer_->finish(metadata);
}

}  // namespace tilewright
