#include "alg/raster/wide_overviews.h"

#include "alg/common/block_store.h"
#include "alg/common/thread_pool.h"
#include "alg/common/tile_batch.h"
#include "alg/raster/reduce.h"

namespace tilewright::raster {
namespace {

/// One job makes a square of parents of about this many pixels, which share the children they read.
constexpr std::size_t job_pixels = 1 << 20;

/// The map goes round from east to west. There is nothing above or below it.
std::optional<TileId> tile_near(TileId tile, int right, int down) {
    const std::int64_t across = std::int64_t{1} << tile.z;
    const std::int64_t y = std::int64_t{tile.y} + down;
    if (y < 0 || y >= across) return std::nullopt;
    return TileId{tile.z, static_cast<std::uint32_t>((tile.x + across + right) % across),
                  static_cast<std::uint32_t>(y)};
}

/// The tiles of the zoom above that the kernel takes pixels of `children` into, ascending.
std::vector<TileIndex> parents_reached_by(std::span<const TileIndex> children) {
    std::vector<TileIndex> parents;
    for (const TileIndex index : children) {
        const TileId child = tile_at(index);
        for (const int right : {0, child.x % 2 == 0 ? -1 : 1}) {
            for (const int down : {0, child.y % 2 == 0 ? -1 : 1}) {
                if (const auto parent = tile_near(child.parent(), right, down)) {
                    parents.push_back(index_of(*parent));
                }
            }
        }
    }
    std::ranges::sort(parents);
    parents.erase(std::unique(parents.begin(), parents.end()), parents.end());
    return parents;
}

struct Tools {
    explicit Tools(const Options& options) : reducer(options), encoder(options.image) {}

    Reducer reducer;
    ImageEncoder encoder;
};

/// Makes one zoom.
struct ZoomPass {
    const Options& options;
    const StoredTile& stored;
    std::span<const TileIndex> changed;  ///< The children that were written, ascending.
    BlockStore& children;                ///< The pixels of those, unless they are of the top zoom.
    BlockStore& parents;

    Image child(std::size_t worker, TileId tile) const {
        if (!children.contains(index_of(tile))) return stored(worker, tile);
        Image image(options.tile());
        children.get(index_of(tile), std::as_writable_bytes(std::span(image.pixels)));
        return image;
    }

    TileBatch make(std::size_t worker, std::span<const TileIndex> indexes, Tools& tools) const {
        TileBatch batch;
        std::map<TileId, Image> loaded;
        const Image none;
        Image image;
        for (const TileIndex index : indexes) {
            const TileId parent = tile_at(index);
            Surroundings tiles{};
            for (int i = 0; i < 16; ++i) {
                const std::optional<TileId> tile = tile_near(parent.child(0), i % 4 - 1, i / 4 - 1);
                if (tile && !loaded.contains(*tile)) loaded[*tile] = child(worker, *tile);
                tiles[i] = tile ? &loaded[*tile] : &none;
            }
            tools.reducer.reduce_wide(tiles, image);
            if (image.empty()) {
                // Only the tile's own children can take it away.
                const auto is_changed = [&](unsigned quadrant) {
                    return std::ranges::binary_search(changed, index_of(parent.child(quadrant)));
                };
                if (!std::ranges::any_of(std::array{0U, 1U, 2U, 3U}, is_changed)) continue;
                image.reset(options.tile(), options.blank());
            }
            parents.put(index, std::as_bytes(std::span(image.pixels)));
            batch.write({index}, tools.encoder.encode(image, parent.z));
        }
        return batch;
    }
};

}  // namespace

void TileCopies::write(TileSpan span, ByteView data) {
    sink_.write(span, data);
    file_.write(size_, data);
    for (TileIndex index = span.first; index < span.end(); ++index) {
        places_[index] = {size_, data.size()};
    }
    size_ += data.size();
}

std::optional<Bytes> TileCopies::read(TileId tile) {
    const auto place = places_.find(index_of(tile));
    if (place == places_.end()) return std::nullopt;
    if (place->second.length == 0) return Bytes();
    const std::lock_guard lock(mutex_);
    return file_.read(place->second.offset, place->second.length);
}

bool write_wide_overviews(std::span<const TileId> blocks, ZoomRange zooms, const Options& options,
                          const Resources& resources, const StoredTile& stored, TileSink& sink,
                          const Progress& progress) {
    std::vector<TileIndex> changed;
    for (const TileId block : blocks) {
        TileRange::under(block, zooms.max).for_each([&](TileId tile) {
            changed.push_back(index_of(tile));
        });
    }
    std::ranges::sort(changed);
    // The zooms below the top have about a third as many tiles in all.
    const double total = static_cast<double>(changed.size()) / 3;
    double done = 0;
    // A stretch of the Hilbert curve whose length is a power of four is a square.
    TileIndex square = 1;
    while (4 * square * options.tile().area() <= job_pixels) square *= 4;

    PerWorker<Tools> tools(resources.threads);
    auto children = std::make_unique<BlockStore>(0, resources.scratch);
    for (int zoom = zooms.max - 1; zoom >= zooms.min; --zoom) {
        const std::vector<TileIndex> indexes = parents_reached_by(changed);
        auto parents = std::make_unique<BlockStore>(resources.memory / 8, resources.scratch);
        const ZoomPass pass{options, stored, changed, *children, *parents};
        OrderedJobs<TileBatch> jobs(resources.threads, [&](const TileBatch& batch) {
            batch.write_to(sink);
            done += static_cast<double>(square);
            progress(std::min(1.0, done / total));
        });
        const auto square_of = [&](TileIndex index) {
            return (index - first_index(zoom)) / square;
        };
        for (auto first = indexes.begin(); first != indexes.end();) {
            const auto end =
                std::ranges::upper_bound(first, indexes.end(), square_of(*first), {}, square_of);
            jobs.submit([&, part = std::span(first, end)](std::size_t worker) {
                return pass.make(worker, part, tools.get(worker, options));
            });
            first = end;
        }
        jobs.finish();
        changed = parents->keys();
        children = std::move(parents);
    }

    bool lost_transparency = false;
    tools.for_each([&](const Tools& own) { lost_transparency |= own.encoder.lost_transparency(); });
    return lost_transparency;
}

}  // namespace tilewright::raster
