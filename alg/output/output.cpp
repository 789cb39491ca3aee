#include "alg/output/output.h"

#include "alg/options/settings.h"
#include "alg/output/complete.h"
#include "frmts/archive/survey.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/mvt/schema.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

shard::Record start_record(const OptionValues& values, Metadata metadata) {
    shard::Record record;
    apply_metadata_options(values, metadata);
    remember_options(values, metadata);
    record.metadata = std::move(metadata);
    for (const OptionSpec& option : option_table()) {
        const bool decides_tiles = option.kind == OptionKind::Create && option.name != "SHARD" &&
                                   !is_copy_option(option.name);
        if (decides_tiles && values.has(option.name)) {
            record.options.set(option.name, values.text(option.name));
        }
    }
    return record;
}

}  // namespace

Output::Output(std::string path, Container container, const OptionValues& values, Metadata metadata)
    : path_(std::move(path)),
      container_(container),
      shard_(shard_for(values)),
      record_(start_record(values, std::move(metadata))),
      writer_(create_archive(path_, archive_options(container, values))),
      tally_(*writer_) {}

void Output::write_blank_tile(int zoom) {
    const Metadata& metadata = record_.metadata;
    Bytes tile;
    if (is_image(metadata.format)) {
        const auto side =
            static_cast<int>(parse_integer(metadata.text.get(tile_size_key)).value_or(256));
        tile = ImageEncoder({image_format_for(metadata.format)}).encode_clear({side, side});
    } else {
        const auto layers = mvt::read_layers(metadata);
        Bytes layer{mvt::key::layer_version, 2, mvt::key::layer_name};
        append_sized(layer, as_bytes(layers ? std::string_view(layers->front().name) : "blank"));
        tile = {mvt::key::tile_layer};
        append_sized(tile, layer);
    }
    const TileRange place = Box::of(metadata.bounds.value_or(record_.data_bounds)).tiles(zoom);
    write({index_of({place.z, place.min_x, place.min_y})},
          Compressor(metadata.compression).compress(tile));
}

void Output::finish() {
    is_blank_ = !shard_ && tally_.empty();
    record_.is_blank = shard_ && tally_.empty();
    if (record_.is_blank) write_blank_tile(record_.zooms.min);
    if (is_blank_ && !may_have_no_tiles(container_) && is_image(record_.metadata.format)) {
        // The tiles are what says which zooms a raster has.
        for (int zoom = record_.zooms.min; zoom <= record_.zooms.max; ++zoom) {
            write_blank_tile(zoom);
        }
    }
    Metadata metadata = record_.metadata;
    tally_.describe(metadata, record_.data_bounds);
    if (tally_.empty()) metadata.zooms = record_.zooms;
    complete_new_metadata(path_, container_, metadata);
    if (shard_) {
        record_.shard = *shard_;
        shard::attach(record_, metadata);
    }
    writer_->finish(metadata);
}

}  // namespace tilewright
