#include "alg/vector/assemble.h"

#include "alg/common/thread_pool.h"
#include "alg/common/tile_batch.h"
#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

/// Working memory for each piece of a tile, besides its record.
constexpr std::size_t piece_overhead = 128;

/// A job is a few milliseconds of work.
constexpr std::size_t job_weight = limits::mebibyte;
constexpr std::size_t tile_overhead = 2048;

/// Tiles in a row, for one worker.
struct Job {
    struct Tile {
        TileSpan span;
        std::size_t end_of_groups;
    };

    std::vector<Tile> tiles;
    std::vector<Group> groups;
    std::vector<Block> blocks;  ///< They hold the groups' records.
    std::size_t weight = 0;
};

struct HeldGroup {
    Group group;
    Block block;
};

std::size_t weight_of(const Group& group) {
    return group.records.size() + piece_overhead * group.count;
}

class Assembler {
  public:
    Assembler(RunStore& store, const Options& options, std::span<const LayerKeys> layers,
              const Resources& resources, TileSink& sink, const Progress& progress)
        : options_(options),
          layers_(layers),
          heaviest_tile_(resources.memory / 2 / std::max<std::size_t>(resources.threads + 1, 4)),
          total_bytes_(store.total_bytes()),
          merger_(store.merge()),
          condenser_(options, layers),
          encoders_(resources.threads),
          jobs_(
              resources.threads,
              [&](const TileBatch& batch) {
                  batch.write_to(sink);
                  progress(batch.progress);
              },
              resources.memory / 3) {}

    Losses run() {
        for (TileIndex at = 0; !merger_.done() || !spanning_.empty();) {
            at = add_tiles(spanning_.empty() ? merger_.group().span.first : at);
            if (job_.weight >= job_weight) submit();
        }
        submit();
        jobs_.finish();
        Losses losses = condenser_.losses();
        encoders_.for_each([&](const TileEncoder& encoder) { losses.add(encoder.losses()); });
        return losses;
    }

  private:
    /// Adds the tiles from `first` on that have the same pieces, and returns where they end.
    TileIndex add_tiles(TileIndex first) {
        collect_own_pieces(first);
        TileIndex end = own_.empty() ? end_index : first + 1;
        if (!merger_.done()) end = std::min(end, merger_.group().span.first);
        for (const HeldGroup& held : spanning_) {
            end = std::min(end, held.group.span.end());
            add_to_job(held);
        }
        for (const HeldGroup& held : own_) add_to_job(held);
        own_.clear();
        job_.tiles.push_back({{first, end - first}, job_.groups.size()});
        job_.weight += tile_overhead;
        std::erase_if(spanning_,
                      [&](const HeldGroup& held) { return held.group.span.end() == end; });
        return end;
    }

    void add_to_job(const HeldGroup& held) {
        job_.groups.push_back(held.group);
        job_.weight += weight_of(held.group);
        if (job_.blocks.empty() || job_.blocks.back() != held.block) {
            job_.blocks.push_back(held.block);
        }
    }

    void collect_own_pieces(TileIndex tile) {
        std::size_t weight = 0;
        std::size_t count = 0;
        std::size_t condensed_count = options_.max_features;
        for (; !merger_.done() && merger_.group().span.first == tile; merger_.advance()) {
            const Group& group = merger_.group();
            merged_bytes_ += group.records.size();
            (group.span.count > 1 ? spanning_ : own_).push_back({group, merger_.block()});
            if (group.span.count > 1) continue;
            weight += weight_of(group);
            count += group.count;
            if (options_.max_features == 0 || weight <= heaviest_tile_ ||
                2 * count < 3 * condensed_count) {
                continue;
            }
            condense(tile);
            weight = weight_of(own_.front().group);
            count = condensed_count = own_.front().group.count;
        }
    }

    /// At a low zoom one tile gets a piece of every feature, however many there are.
    void condense(TileIndex tile) {
        std::vector<Group> groups;
        groups.reserve(own_.size());
        for (const HeldGroup& held : own_) groups.push_back(held.group);
        ByteBuffer records;
        const std::size_t count = condenser_.condense({tile}, groups, records);
        const auto block = std::make_shared<const Bytes>(to_bytes(records.view()));
        own_ = {{{{tile}, count, *block}, block}};
    }

    void submit() {
        const std::size_t weight = job_.weight;
        const double progress =
            static_cast<double>(merged_bytes_) / static_cast<double>(total_bytes_ + 1);
        jobs_.submit(
            [this, progress, job = std::exchange(job_, {})](std::size_t worker) {
                TileEncoder& encoder = encoders_.get(worker, options_, layers_);
                TileBatch batch;
                batch.progress = progress;
                for (std::size_t start = 0; const Job::Tile& tile : job.tiles) {
                    const ByteView data = encoder.encode(
                        tile.span,
                        std::span(job.groups).subspan(start, tile.end_of_groups - start));
                    if (!data.empty()) batch.write(tile.span, data);
                    start = tile.end_of_groups;
                }
                return batch;
            },
            weight);
    }

    const Options& options_;
    std::span<const LayerKeys> layers_;
    std::size_t heaviest_tile_;
    std::uint64_t total_bytes_;
    std::uint64_t merged_bytes_ = 0;
    RunMerger merger_;
    std::vector<HeldGroup> own_;       ///< The groups for just the current tile.
    std::vector<HeldGroup> spanning_;  ///< The polygon interiors that it lies in.
    Job job_;
    TileEncoder condenser_;
    PerWorker<TileEncoder> encoders_;
    OrderedJobs<TileBatch> jobs_;
};

}  // namespace

Losses assemble_tiles(RunStore& store, const Options& options, std::span<const LayerKeys> layers,
                      const Resources& resources, TileSink& sink, const Progress& progress) {
    return Assembler(store, options, layers, resources, sink, progress).run();
}

}  // namespace tilewright::vector
