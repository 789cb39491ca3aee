#include "alg/vector/encode/density_pass.h"

#include "alg/common/thread_pool.h"
#include "alg/vector/encode/encoder_pool.h"
#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

/// Progress is reported, and can be cancelled, at least this often.
constexpr std::uint64_t bytes_between_reports = 16 * limits::mebibyte;

struct Findings {
    std::vector<std::pair<TileIndex, Draft>> drafts;
    double progress;
};

/// In the order of Surroundings::sides. The map wraps round from left to right.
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

Survey::Survey(const Options& options, std::span<const LayerKeys> layers,
               const Resources& resources)
    : options_(options),
      layers_(layers),
      resources_(resources),
      parking_(resources.memory / 8, resources.scratch) {
    deepest_.fill(every_level);
}

void Survey::draft_tiles(RunStore& store, const Progress& progress) {
    if (!options_.matches_tiles()) return;
    const bool is_uniform = options_.thinning == Thinning::Uniform;
    look(store, !is_uniform, progress);
    if (!is_uniform) return;
    for (const auto& [tile, cut] : cuts_) {
        Level& deepest = deepest_[zoom_at(tile)];
        deepest = std::min(deepest, cut);
    }
}

void Survey::note_cuts(RunStore& store, const Progress& progress) {
    look(store, false, progress);
}

void Survey::look(RunStore& store, bool keep_drafts, const Progress& progress) {
    TileStream tiles(store.preview(), options_, resources_);
    EncoderPool encoders(options_, layers_, resources_);
    OrderedJobs<Findings> jobs(
        resources_.threads,
        [&](const Findings& findings) {
            for (const auto& [tile, draft] : findings.drafts) {
                if (draft.cut != every_level) cuts_[tile] = draft.cut;
                if (keep_drafts) drafts_.emplace_back(tile, parking_.park(draft.bytes));
            }
            progress(findings.progress);
        },
        store.memory_for_jobs(resources_.memory));

    while (!tiles.done()) {
        TileJob job;
        const std::uint64_t next_report = tiles.bytes_passed() + bytes_between_reports;
        while (!tiles.done() && !job.is_full() && tiles.bytes_passed() < next_report) {
            const TileSpan span = tiles.read();
            // Zoom 0 has nothing to match. But a crowded one is slow, and is best done beside the
            // other slow tiles.
            const bool is_wanted =
                span.first == 0 ? keep_drafts && tiles.is_crowded() : tiles.is_big();
            if (is_wanted && span.count == 1) tiles.add_to(job);
        }
        const std::size_t weight = job.weight();
        jobs.submit(
            [&, done = store.share_of(tiles.bytes_passed()),
             job = std::move(job)](std::size_t worker) {
                Findings findings{{}, done};
                encoders.run(
                    worker, job,
                    [&](TileEncoder& encoder, const TileInput& input, const Block& /*draft*/) {
                        findings.drafts.emplace_back(
                            input.span.first, keep_drafts ? encoder.draft(input)
                                                          : Draft{encoder.cut_of(input), nullptr});
                    });
                return findings;
            },
            weight);
    }
    jobs.finish();
    if (keep_drafts) losses_ = encoders.losses();
}

std::vector<TileIndex> Survey::neighbours_outside(const Territory& territory) const {
    std::vector<TileIndex> outside;
    for (const auto& [tile, cut] : cuts_) {
        for (const std::optional<TileIndex> neighbour : neighbours_of(tile)) {
            if (neighbour && territory.part_of(zoom_at(tile), {*neighbour}).count == 0) {
                outside.push_back(*neighbour);
            }
        }
    }
    std::sort(outside.begin(), outside.end());
    return outside;
}

Block Survey::take_draft(TileIndex tile) {
    if (drafts_.empty() || drafts_.front().first != tile) return nullptr;
    Block draft = parking_.fetch(drafts_.front().second);
    drafts_.pop_front();
    return draft;
}

Level Survey::cut_of(TileIndex tile) const {
    const auto found = cuts_.find(tile);
    return found == cuts_.end() ? every_level : found->second;
}

Surroundings Survey::surroundings_of(TileIndex tile) const {
    Surroundings surroundings{cut_of(tile), {}};
    for (std::size_t side = 0; const std::optional<TileIndex> neighbour : neighbours_of(tile)) {
        if (neighbour) surroundings.sides[side] = cut_of(*neighbour);
        ++side;
    }
    return surroundings;
}

}  // namespace tilewright::vector
