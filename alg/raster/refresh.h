// Bringing an existing pyramid up to date: after its pixels were edited, or for gdaladdo.
#pragma once

#include "alg/common/block_store.h"
#include "alg/raster/pyramid.h"

namespace tilewright::raster {

/// The tiles of an archive as they are. Any number of threads may share it.
std::unique_ptr<TileMaker> stored_tiles(TileReader& reader, const Options& options);

/// Writes the edited tiles that are at the top of `zooms`, and the ancestors of only those.
void write_edits(TileReader& reader, BlockStore& edits, ZoomRange zooms, const Options& options,
                 std::size_t threads, TileSink& sink);

/// Writes every zoom of `zooms` but the top, from the tiles that the top has.
void write_overviews(TileReader& reader, ZoomRange zooms, const Options& options,
                     std::size_t threads, TileSink& sink, const Progress& progress);

}  // namespace tilewright::raster
