// What a shard's metadata must carry for the set to be checked and finished.
#pragma once

#include "alg/options/shard.h"
#include "alg/raster/pyramid.h"

namespace tilewright::shard {

struct Record {
    Shard shard;

    // All but the orphans and is_blank are the same in every shard of a job.
    std::string input;  ///< A fingerprint of the source.
    Items options;      ///< The creation options that decide the tiles.
    Metadata metadata;  ///< The job's, before the tiles have had their say.

    Bounds data_bounds;
    ZoomRange zooms;

    /// For a raster: the tiles whose parents need pixels from another shard too.
    std::vector<raster::Orphan> orphans;
    bool grey = false;

    /// The shard had no tiles. An archive must have one, so it has a blank that is not to be
    /// merged.
    bool is_blank = false;

    bool is_same_job(const Record& other) const {
        return shard.count == other.shard.count && input == other.input &&
               options == other.options && metadata == other.metadata;
    }
};

bool is_shard(const Metadata& metadata);

void attach(const Record& record, Metadata& metadata);

/// Throws a FormatError if the record is damaged.
Record read_record(const Metadata& metadata);

}  // namespace tilewright::shard
