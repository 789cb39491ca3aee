#include "alg/raster/pyramid.h"

#include <map>
#include <mutex>

#include "alg/common/thread_pool.h"
#include "alg/common/tile_batch.h"
#include "alg/raster/reduce.h"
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
            std::size_t position = 0;
            range.for_each([&](TileId tile) { write(tile, tiles_[position++], sink); });
            if (range.z == plan_.zooms.min) return;
            if (across == 1) break;
            range = TileRange::under(block, range.z - 1);
            for (std::size_t parent = 0; parent < range.count(); ++parent) {
                const Image* first =
                    &tiles_[parent / (across / 2) * 2 * across + parent % (across / 2) * 2];
                reducer_.reduce({first, first + 1, first + across, first + across + 1}, parent_);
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
        sink.write({index_of(tile)}, image.empty() ? Bytes() : encoder_.encode(image));
    }

    const PyramidPlan& plan_;
    PendingParents& parents_;
    TileMaker& maker_;
    Reducer reducer_;
    ImageEncoder encoder_;
    std::vector<Image> tiles_;
    Image parent_;
};

}  // namespace

int block_zoom_for(int top_zoom, int tile_size) {
    int zoom = top_zoom;
    for (int pixels = 2 * tile_size; pixels <= block_pixels && zoom > 0; pixels *= 2) --zoom;
    return zoom;
}

std::vector<Orphan> build_pyramid(const PyramidPlan& plan, const Options& options,
                                  std::size_t threads,
                                  const std::function<TileMaker&(std::size_t worker)>& maker_for,
                                  TileSink& sink, const Progress& progress) {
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
        /*most_weight=*/3 * threads);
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

    bool lost_transparency = false;
    builders.for_each(
        [&](const Builder& builder) { lost_transparency |= builder.lost_transparency(); });
    if (lost_transparency) {
        warn(
            "JPEG has no transparency, so those areas were filled with the BACKGROUND colour; "
            "TILE_FORMAT=WEBP or PNG_JPEG keeps it");
    }
    return parents.take_orphans();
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
