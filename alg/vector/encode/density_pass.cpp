#include "alg/vector/encode/density_pass.h"

#include "alg/common/thread_pool.h"
#include "alg/vector/encode/encoder_pool.h"
#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

/// Progress is reported, and can be cancelled, at least this often.
constexpr std::uint64_t bytes_between_reports = 16 * limits::mebibyte;

struct JobResult {
    std::vector<std::pair<TileIndex, PreparedTile>> tiles;
    double progress;
};

/// In the order of NeighbourCuts::sides. The map wraps round from left to right.
std::array<std::optional<TileIndex>, 4> neighbours_of(TileIndex index) {
    const auto [z, x, y] = tile_at(index);
    const std::uint32_t last = tiles_across(z) - 1;
    std::array<std::optional<TileIndex>, 4> neighbours{index_of({z, (x - 1) & last, y}),
                                                       index_of({z, (x + 1) & last, y})};
    if (y > 0) neighbours[2] = index_of({z, x, y - 1});
    if (y < last) neighbours[3] = index_of({z, x, y + 1});
    return neighbours;
}

}  // namespace

DensityPass::DensityPass(const Options& options, std::span<const LayerKeys> layers,
                         const Resources& resources)
    : options_(options),
      layers_(layers),
      resources_(resources),
      buffer_(resources.memory / 8, resources.scratch) {
    densest_.fill(any_density);
}

void DensityPass::prepare_tiles(RunStore& store, const Progress& progress) {
    if (!options_.matches_tiles()) return;
    const bool is_uniform = options_.thinning == Thinning::Uniform;
    scan(store, !is_uniform, progress);
    if (!is_uniform) return;
    for (const auto& [tile, cut] : cuts_) {
        Density& densest = densest_[zoom_at(tile)];
        densest = std::min(densest, cut);
    }
}

void DensityPass::note_cuts(RunStore& store, const Progress& progress) {
    scan(store, false, progress);
}

void DensityPass::scan(RunStore& store, bool keep_tiles, const Progress& progress) {
    TileStream tiles(store.preview(), options_, resources_);
    EncoderPool encoders(options_, layers_, resources_);
    OrderedJobs<JobResult> jobs(
        resources_.threads,
        [&](const JobResult& result) {
            for (const auto& [tile, prepared] : result.tiles) {
                const auto* ranked = std::get_if<RankedTile>(&prepared);
                if (ranked != nullptr) cuts_[tile] = ranked->cut;
                if (!keep_tiles) continue;
                prepared_.emplace_back(
                    tile, buffer_.put(ranked != nullptr ? ranked->record
                                                        : std::get<FinishedTile>(prepared).bytes));
            }
            progress(result.progress);
        },
        store.memory_for_jobs(resources_.memory));

    while (!tiles.done()) {
        TileJob job;
        const std::uint64_t next_report = tiles.bytes_passed() + bytes_between_reports;
        while (!tiles.done() && !job.is_full() && tiles.bytes_passed() < next_report) {
            const TileSpan span = tiles.read();
            // Zoom 0 has no neighbours to match. But with too many features it is slow, and is best
            // done in parallel with the other slow tiles.
            const bool is_wanted =
                span.first == 0 ? keep_tiles && tiles.has_too_many() : tiles.is_big();
            if (is_wanted && span.count == 1) tiles.add_to(job);
        }
        const std::size_t weight = job.weight();
        jobs.submit(
            [&, done = store.share_of(tiles.bytes_passed()),
             job = std::move(job)](std::size_t worker) {
                JobResult result{{}, done};
                encoders.run(
                    worker, job,
                    [&](TileEncoder& encoder, const TileInput& input, const auto& /*prepared*/) {
                        if (keep_tiles) {
                            result.tiles.emplace_back(input.span.first, encoder.prepare(input));
                        } else if (const Density cut = encoder.cut_of(input); cut != any_density) {
                            result.tiles.emplace_back(input.span.first, RankedTile{cut, nullptr});
                        }
                    });
                return result;
            },
            weight);
    }
    jobs.finish();
    if (keep_tiles) losses_ = encoders.losses();
}

std::vector<TileIndex> DensityPass::neighbours_outside(const ShardRange& range) const {
    std::vector<TileIndex> outside;
    for (const auto& [tile, cut] : cuts_) {
        for (const std::optional<TileIndex> neighbour : neighbours_of(tile)) {
            if (neighbour && range.part_of(zoom_at(tile), {*neighbour}).count == 0) {
                outside.push_back(*neighbour);
            }
        }
    }
    std::sort(outside.begin(), outside.end());
    return outside;
}

std::optional<PreparedTile> DensityPass::take_prepared(TileIndex tile) {
    if (prepared_.empty() || prepared_.front().first != tile) return std::nullopt;
    const Block block = buffer_.fetch(prepared_.front().second);
    prepared_.pop_front();
    if (const Density cut = cut_of(tile); cut != any_density) return RankedTile{cut, block};
    return FinishedTile{block};
}

Density DensityPass::cut_of(TileIndex tile) const {
    const auto found = cuts_.find(tile);
    return found == cuts_.end() ? any_density : found->second;
}

NeighbourCuts DensityPass::cuts_around(TileIndex tile) const {
    NeighbourCuts cuts{cut_of(tile), {}};
    for (std::size_t side = 0; const std::optional<TileIndex> neighbour : neighbours_of(tile)) {
        if (neighbour) cuts.sides[side] = cut_of(*neighbour);
        ++side;
    }
    return cuts;
}

}  // namespace tilewright::vector
