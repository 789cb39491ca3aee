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
        : reader_(reader), edits_(edits), options_(options) {}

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

    Image unchanged(TileId tile) override {
        std::unique_lock lock(mutex_);
        const Bytes stored = reader_.read(tile);
        lock.unlock();
        if (stored.empty()) return {};
        return with_context(
            [&] { return reader_.name_of(tile); },
            [&] { return decode_tile(stored, reader_.metadata().compression, options_); });
    }

  private:
    std::mutex mutex_;
    TileReader& reader_;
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
                 std::size_t threads, TileSink& sink) {
    PyramidPlan plan{zooms, {}};
    for (const TileIndex index : edits.keys()) {
        if (zoom_at(index) == zooms.max) plan.blocks.push_back(tile_at(index));
    }
    ArchiveMaker maker(reader, &edits, options);
    build_pyramid(
        plan, options, threads, [&](std::size_t /*worker*/) -> TileMaker& { return maker; }, sink,
        terminal_progress("Updating " + reader.path()));
}

void write_overviews(TileReader& reader, ZoomRange zooms, const Options& options,
                     std::size_t threads, TileSink& sink, const Progress& progress) {
    PyramidPlan plan{zooms, {}, true};
    find_blocks(reader, {}, block_zoom_for(zooms.max, options.tile_size), zooms.max, plan.blocks);
    ArchiveMaker maker(reader, nullptr, options);
    build_pyramid(
        plan, options, threads, [&](std::size_t /*worker*/) -> TileMaker& { return maker; }, sink,
        progress);
}

}  // namespace tilewright::raster
