#include "alg/raster/refresh.h"

#include "alg/raster/canvas.h"
#include "frmts/port/error.h"

namespace tilewright::raster {
namespace {

/// Takes tiles from the edits if it has any, and otherwise from the archive. Threads share one, and
/// take turns only at reading.
class ArchiveMaker : public TileMaker {
  public:
    ArchiveMaker(TileReader& reader, BlockStore* edits, const Options& options)
        : readers_{{0, &reader}}, edits_(edits), options_(options) {}

    void make(const TileRange& range, std::span<Image> tiles) override {
        Image* image = tiles.data();
        range.for_each([&](TileId tile) {
            if (edits_ == nullptr) {
                *image = unchanged(tile);
            } else {
                image->reset(options_.tile(), 0);
                edits_->get(index_of(tile), std::as_writable_bytes(std::span(image->pixels)));
            }
            ++image;
        });
    }

    /// Blocks from this one on along the Hilbert curve are in another archive.
    void add_shard(TileId first_block, TileReader& reader) {
        block_zoom_ = first_block.z;
        readers_[index_of(first_block)] = &reader;
    }

    Image unchanged(TileId tile) override {
        TileId block = tile;
        while (block.z > block_zoom_) block = block.parent();
        TileReader& reader = *std::prev(readers_.upper_bound(index_of(block)))->second;
        std::unique_lock lock(mutex_);
        const Bytes stored = reader.read(tile);
        lock.unlock();
        if (stored.empty()) return {};
        return with_context(
            [&] { return reader.name_of(tile); },
            [&] { return decode_tile(stored, reader.metadata().compression, options_); });
    }

  private:
    std::mutex mutex_;
    std::map<TileIndex, TileReader*> readers_;  ///< By their first block.
    int block_zoom_ = 0;
    BlockStore* edits_;
    const Options& options_;
};

/// In Hilbert order, so that few parents are unfinished at a time.
void find_blocks(TileReader& reader, const HilbertCell& cell, int block_zoom, int top_zoom,
                 std::vector<TileId>& blocks) {
    if (!reader.has_tile_in(TileRange::under(cell.tile(), top_zoom))) return;
    if (cell.tile().z == block_zoom) {
        blocks.push_back(cell.tile());
        return;
    }
    for (unsigned step = 0; step < 4; ++step) {
        find_blocks(reader, cell.child(step), block_zoom, top_zoom, blocks);
    }
}

}  // namespace

std::unique_ptr<TileMaker> stored_tiles(TileReader& reader, const Options& options) {
    return std::make_unique<ArchiveMaker>(reader, nullptr, options);
}

void write_edits(TileReader& reader, BlockStore& edits, ZoomRange zooms, const Options& options,
                 const Resources& resources, TileSink& sink) {
    PyramidPlan plan{zooms, {}};
    for (const TileIndex index : edits.keys()) {
        if (zoom_at(index) == zooms.max) plan.blocks.push_back(tile_at(index));
    }
    ArchiveMaker maker(reader, &edits, options);
    build_pyramid(
        plan, options, resources, [&](std::size_t /*worker*/) -> TileMaker& { return maker; }, sink,
        terminal_progress("Updating " + reader.path()));
}

void write_overviews(std::span<TileReader* const> readers, ZoomRange zooms, const Options& options,
                     const Resources& resources, TileSink& sink, const Progress& progress) {
    PyramidPlan plan{zooms, {}, true};
    ArchiveMaker maker(*readers[0], nullptr, options);
    for (TileReader* reader : readers) {
        const std::size_t first = plan.blocks.size();
        find_blocks(*reader, {}, block_zoom_for(zooms.max, options.tile_size), zooms.max,
                    plan.blocks);
        if (readers.size() > 1 && first < plan.blocks.size()) {
            maker.add_shard(plan.blocks[first], *reader);
        }
    }
    build_pyramid(
        plan, options, resources, [&](std::size_t /*worker*/) -> TileMaker& { return maker; }, sink,
        progress);
}

}  // namespace tilewright::raster
