#include "alg/vector/encode/planning_pass.h"

#include "alg/vector/encode/encoder_pool.h"

namespace tilewright::vector {
namespace {

/// Progress is reported, and can be cancelled, at least this often.
constexpr std::uint64_t bytes_between_reports = 16 * limits::mebibyte;

struct JobResult {
    std::vector<std::pair<TileSpan, TileMeasure>> tiles;
    double progress;
};

}  // namespace

void PlanningPass::run(const Options& options, std::span<const TileLayer> layers, RunStore& store,
                       FeatureRanks& ranks, int lowest_zoom, const Progress& progress) {
    const auto consume = [&](const JobResult& result) {
        for (const auto& [span, measure] : result.tiles) {
            has_big_tiles_ = true;
            if (measure.bytes) keep(span.first, measure);
            if (!measure.is_oversized) continue;
            Oversized& oversized = oversized_[zoom_at(span.first)];
            oversized.spans.push_back(span);
            oversized.dropped += measure.dropped * span.count;
            needs_.insert(needs_.end(), measure.needs.begin(), measure.needs.end());
        }
        progress(result.progress);
    };
    const ZoomPlan no_plan;
    const Tiling tiling{options, layers, ranks, no_plan};
    TileStream tiles(store.preview(), options, resources_);
    EncoderPool encoders(tiling, resources_);
    OrderedJobs<JobResult> jobs(resources_.threads, consume,
                                store.memory_for_jobs(resources_.memory));

    while (!tiles.done()) {
        TileJob job;
        const std::uint64_t next_report = tiles.bytes_passed() + bytes_between_reports;
        while (!tiles.done() && !job.is_full() && tiles.bytes_passed() < next_report) {
            if (tiles.upcoming() < first_index(lowest_zoom)) {
                tiles.skip();
            } else if (const TileSpan span = tiles.read(); tiles.is_big()) {
                ranks.build();
                tiles.add_to(job, span);
            }
        }
        const std::size_t weight = job.weight();
        jobs.submit(
            [&, done = store.share_of(tiles.bytes_passed()),
             job = std::move(job)](std::size_t worker) {
                JobResult result{{}, done};
                encoders.run(
                    worker, job,
                    [&](TileEncoder& encoder, const TileInput& input, const Block& /*finished*/) {
                        result.tiles.emplace_back(input.span, encoder.measure(input));
                    });
                return result;
            },
            weight);
    }
    jobs.finish();
    plan_ = ZoomPlan(needs_, layers);
}

void PlanningPass::keep(TileIndex tile, const TileMeasure& measure) {
    finished_.push_back({tile, measure, buffer_.put(measure.bytes)});
    finished_.back().measure.bytes.reset();
}

void PlanningPass::hand_over(const std::function<void(TileIndex, const TileMeasure&)>& visit) {
    for (; !finished_.empty(); finished_.pop_front()) {
        Finished& finished = finished_.front();
        finished.measure.bytes = buffer_.take(finished.bytes);
        visit(finished.tile, finished.measure);
    }
}

bool PlanningPass::follows_plan(const Finished& finished) const {
    const std::vector<Need>& needs = finished.measure.needs;
    if (needs.empty()) return !plan_.touches(zoom_at(finished.tile));
    return std::ranges::all_of(needs, [&](const Need& need) {
        return need.level.with(plan_.level_of(need.id, need.tile.z)) == need.level &&
               plan_.hot_spots_in(need.id, need.tile).empty();
    });
}

Block PlanningPass::take_finished(TileIndex tile) {
    while (!finished_.empty() && finished_.front().tile < tile) finished_.pop_front();
    if (finished_.empty() || finished_.front().tile != tile) return nullptr;
    Finished finished = std::move(finished_.front());
    finished_.pop_front();
    if (!follows_plan(finished)) return nullptr;
    losses_.add(finished.measure.losses);
    return buffer_.take(finished.bytes);
}

}  // namespace tilewright::vector
