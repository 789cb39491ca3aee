#include "alg/raster/pyramid.h"

#include <map>
#include <mutex>

#include "alg/common/thread_pool.h"
#include "alg/common/tile_batch.h"
#include "alg/raster/canvas.h"
#include "alg/raster/reduce.h"
#include "alg/raster/wide_overviews.h"
#include "frmts/port/error.h"

namespace tilewright::raster {
namespace {

constexpr int block_pixels = 1024;

/// The children of a tile whose zoom is lower than the blocks', gathered from different threads.
struct Siblings {
    std::array<Image, 4> children;
    unsigned expected = 0;  ///< A bit for each quadrant.
    unsigned arrived = 0;
};

class PendingParents {
  public:
    void expect(TileId tile, int lowest_zoom) {
        for (bool is_new = true; is_new && tile.z > lowest_zoom; tile = tile.parent()) {
            unsigned& expected = parents_[tile.parent()].expected;
            is_new = expected == 0;
            expected |= 1U << tile.quadrant();
        }
    }

    std::vector<Orphan> take_orphans() {
        std::vector<Orphan> orphans;
        for (auto& [parent, siblings] : parents_) {
            for (unsigned quadrant = 0; quadrant < 4; ++quadrant) {
                if ((siblings.arrived >> quadrant & 1) != 0) {
                    orphans.push_back(
                        {parent.child(quadrant), std::move(siblings.children[quadrant])});
                }
            }
        }
        return orphans;
    }

    /// Returns all the children to the thread that delivers the last one.
    std::optional<Siblings> deliver(TileId child, Image image) {
        const std::lock_guard lock(mutex_);
        const auto found = parents_.find(child.parent());
        if (found == parents_.end()) throw FormatError("tile {} was made twice", child.name());
        Siblings& siblings = found->second;
        siblings.children[child.quadrant()] = std::move(image);
        siblings.arrived |= 1U << child.quadrant();
        if (siblings.arrived != siblings.expected) return std::nullopt;
        return std::move(parents_.extract(found).mapped());
    }

  private:
    std::mutex mutex_;
    std::map<TileId, Siblings> parents_;
};

class Builder {
  public:
    Builder(const PyramidPlan& plan, const Options& options, PendingParents& parents,
            TileMaker& maker)
        : plan_(plan),
          parents_(parents),
          maker_(maker),
          reducer_(options),
          encoder_(options.image) {}

    void build(TileId block, TileSink& sink) {
        TileRange range = TileRange::under(block, plan_.zooms.max);
        tiles_.resize(range.count());
        for (Image& tile : tiles_) tile.clear();
        maker_.make(range, tiles_);
        // Each parent takes the place of an earlier tile, which is done with by then.
        for (std::size_t across = range.max_x - range.min_x + 1;; across /= 2) {
            // In Hilbert order, in which a PMTiles file keeps them.
            const TileIndex first =
                first_index(range.z) + (index_of(block) - first_index(block.z)) * range.count();
            for (TileIndex index = first; index < first + range.count(); ++index) {
                const TileId tile = tile_at(index);
                write(tile, tiles_[(tile.y - range.min_y) * across + tile.x - range.min_x], sink);
            }
            if (range.z == plan_.zooms.min) return;
            if (across == 1) break;
            range = TileRange::under(block, range.z - 1);
            for (std::size_t parent = 0; parent < range.count(); ++parent) {
                const Image* child =
                    &tiles_[parent / (across / 2) * 2 * across + parent % (across / 2) * 2];
                reducer_.reduce({child, child + 1, child + across, child + across + 1}, parent_);
                std::swap(parent_, tiles_[parent]);
            }
        }
        climb(block, tiles_[0], sink);
    }

    /// Delivers a finished tile to its parent, and makes every ancestor that this completes.
    void climb(TileId tile, Image image, TileSink& sink) {
        while (tile.z > plan_.zooms.min) {
            std::optional<Siblings> siblings = parents_.deliver(tile, std::exchange(image, {}));
            if (!siblings) return;
            tile = tile.parent();
            Children children{};
            for (unsigned quadrant = 0; quadrant < 4; ++quadrant) {
                if ((siblings->expected >> quadrant & 1) == 0) {
                    siblings->children[quadrant] = maker_.unchanged(tile.child(quadrant));
                }
                children[quadrant] = &siblings->children[quadrant];
            }
            reducer_.reduce(children, image);
            write(tile, image, sink);
        }
    }

    bool lost_transparency() const { return encoder_.lost_transparency(); }

  private:
    void write(TileId tile, const Image& image, TileSink& sink) {
        if (tile.z == plan_.zooms.max && plan_.keeps_top_zoom) return;
        sink.write({index_of(tile)}, image.empty() ? Bytes() : encoder_.encode(image, tile.z));
    }

    const PyramidPlan& plan_;
    PendingParents& parents_;
    TileMaker& maker_;
    Reducer reducer_;
    ImageEncoder encoder_;
    std::vector<Image> tiles_;
    Image parent_;
};

using MakerFor = std::function<TileMaker&(std::size_t worker)>;

struct Built {
    std::vector<Orphan> orphans;
    bool lost_transparency = false;
};

Built build_in_one_pass(const PyramidPlan& plan, const Options& options, std::size_t threads,
                        const MakerFor& maker_for, TileSink& sink, const Progress& progress) {
    PendingParents parents;
    for (const TileId block : plan.blocks) parents.expect(block, plan.zooms.min);
    for (const TileId block : plan.foreign_blocks) parents.expect(block, plan.zooms.min);
    PerWorker<Builder> builders(threads);
    std::size_t done = 0;
    OrderedJobs<TileBatch> jobs(
        threads,
        [&](const TileBatch& batch) {
            batch.write_to(sink);
            progress(static_cast<double>(++done) / static_cast<double>(plan.blocks.size()));
        },
        /*most_weight=*/3 * threads / 2 + 3);
    for (const TileId block : plan.blocks) {
        jobs.submit(
            [&, block](std::size_t worker) {
                TileBatch batch;
                builders.get(worker, plan, options, parents, maker_for(worker)).build(block, batch);
                return batch;
            },
            1);
    }
    jobs.finish();

    Built built{parents.take_orphans()};
    builders.for_each(
        [&](const Builder& builder) { built.lost_transparency |= builder.lost_transparency(); });
    return built;
}

Built build_zoom_by_zoom(const PyramidPlan& plan, const Options& options,
                         const Resources& resources, const MakerFor& maker_for, TileSink& sink,
                         const Progress& progress) {
    const double top_share = plan.keeps_top_zoom ? 0 : 0.6;
    TileCopies top(sink, resources.scratch);
    Built built;
    if (!plan.keeps_top_zoom) {
        built =
            build_in_one_pass({{plan.zooms.max, plan.zooms.max}, plan.blocks}, options,
                              resources.threads, maker_for, top, part_of(progress, 0, top_share));
    }
    const StoredTile stored = [&](std::size_t worker, TileId tile) {
        const std::optional<Bytes> bytes = top.read(tile);
        if (!bytes) return maker_for(worker).unchanged(tile);
        return bytes->empty() ? Image() : decode_tile(*bytes, Compression::None, options);
    };
    built.lost_transparency |= write_wide_overviews(plan.blocks, plan.zooms, options, resources,
                                                    stored, sink, part_of(progress, top_share, 1));
    return built;
}

}  // namespace

int block_zoom_for(int top_zoom, int tile_size) {
    int zoom = top_zoom;
    for (int pixels = 2 * tile_size; pixels <= block_pixels && zoom > 0; pixels *= 2) --zoom;
    return zoom;
}

std::vector<Orphan> build_pyramid(const PyramidPlan& plan, const Options& options,
                                  const Resources& resources, const MakerFor& maker_for,
                                  TileSink& sink, const Progress& progress) {
    Built built =
        options.has_wide_overview_kernel() && plan.zooms.min < plan.zooms.max
            ? build_zoom_by_zoom(plan, options, resources, maker_for, sink, progress)
            : build_in_one_pass(plan, options, resources.threads, maker_for, sink, progress);
    if (built.lost_transparency) {
        warn(
            "JPEG has no transparency, so those areas were filled with the BACKGROUND colour; "
            "TILE_FORMAT=WEBP or PNG_JPEG keeps it");
    }
    return std::move(built.orphans);
}

void adopt_orphans(std::vector<Orphan> orphans, ZoomRange zooms, const Options& options,
                   TileSink& sink) {
    struct NoPixels : TileMaker {
        void make(const TileRange& /*range*/, std::span<Image> /*tiles*/) override {}
    } maker;
    const PyramidPlan plan{zooms, {}};
    PendingParents parents;
    for (const Orphan& orphan : orphans) parents.expect(orphan.tile, zooms.min);
    Builder builder(plan, options, parents, maker);
    for (Orphan& orphan : orphans) builder.climb(orphan.tile, std::move(orphan.image), sink);
}

}  // namespace tilewright::raster
