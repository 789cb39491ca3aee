// The metadata item `tilewright_shard`: what a merge needs to check a set of shards and finish it.
#pragma once

#include "alg/options/shard.h"
#include "alg/output/tileset_record.h"
#include "frmts/image/image.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright {

/// A finished raster tile whose parent could not be made, because a sibling is in another shard.
struct Orphan {
    TileId tile;
    Image image;
};

struct ShardRecord {
    Shard shard;

    // These four are the same in every shard of a job.
    std::string input;  ///< A fingerprint of the source.
    Items options;      ///< The creation options that decide the tiles.
    TilesetRecord tileset;
    bool grey = false;  ///< Whether raster tiles are stored with one colour channel.

    std::vector<Orphan> orphans;

    /// The shard had no tiles, so it holds one blank tile, which the merge skips.
    bool is_blank = false;

    bool is_same_job(const ShardRecord& other) const {
        return shard.count == other.shard.count && input == other.input &&
               options == other.options && tileset.metadata == other.tileset.metadata;
    }
};

bool is_shard(const Metadata& metadata);

/// The record goes into `metadata`, and the pixels of its orphans into the writer's attachment.
void write_shard_record(const ShardRecord& record, Metadata& metadata, TileWriter& writer);

/// Throws a FormatError if the record is damaged.
ShardRecord read_shard_record(TileReader& reader);

/// The same for a record with no orphans, on its own.
std::string shard_record_text(const ShardRecord& record);
ShardRecord parse_shard_record(const std::string& text);

}  // namespace tilewright
