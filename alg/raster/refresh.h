// Bringing an existing pyramid up to date: after its pixels were edited, or for gdaladdo.
#pragma once

#include "alg/common/block_store.h"
#include "alg/raster/pyramid.h"

namespace tilewright::raster {

/// The tiles of an archive as they are. Any number of threads may share it.
std::unique_ptr<TileMaker> stored_tiles(TileReader& reader, const Options& options);

/// Writes the edited tiles that are at the top of `zooms`, and the ancestors of only those.
void write_edits(TileReader& reader, BlockStore& edits, ZoomRange zooms, const Options& options,
                 const Resources& resources, TileSink& sink);

/// Writes every zoom of `zooms` but the top, from the tiles that the top has. Several readers must
/// be shards in their order.
void write_overviews(std::span<TileReader* const> readers, ZoomRange zooms, const Options& options,
                     const Resources& resources, TileSink& sink, const Progress& progress);

}  // namespace tilewright::raster
