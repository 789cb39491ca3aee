#include "alg/vector/pipeline.h"

#include "alg/vector/cluster/plan.h"
#include "alg/vector/encode/assemble.h"
#include "alg/vector/rewrite/rewriter.h"

namespace tilewright::vector {

Pipeline::Slicing::Slicing(const Options& from, ShardRange of, const Resources& resources,
                           std::size_t memory, PlanWriter* plan)
    : options(from),
      range(std::move(of)),
      store(memory, resources),
      ranks(resources),
      is_deferred(plan != nullptr) {
    workers.emplace(options, range, store, resources, [this, plan](const BatchResult& result) {
        ranks.add(result.ranks);
        if (result.task.defers) plan->add_batch(result.task, result.deferred);
    });
}

Pipeline::Pipeline(const Options& options, const Resources& resources, const Layers& layers,
                   PlanWriter* plan)
    : given_(options),
      resources_(with_affordable_threads(resources)),
      layers_(layers),
      plan_(plan),
      buffer_(resources.memory / 8, resources.scratch) {
    slicing_.emplace(given_, ShardRange(), resources_, resources_.memory / 2,
                     knows_zoom() ? plan : nullptr);
}

BatchTask Pipeline::slicing_task(const Source& source, const Slicing& slicing) const {
    const bool is_auto = layers_.thinning_of(source.layer, given_) == Thinning::Auto;
    BatchTask task;
    task.projection = &source.projection;
    task.ranks = is_auto && given_.has_limits() && !slicing.is_probe;
    task.zooms = source.zooms(slicing.options);
    if (slicing.is_probe) {
        const int top = slicing.options.max_zoom.value();
        task.zooms = task.zooms->shared_with({top, top});
    }
    task.leaves_traces = is_auto;
    task.field_zooms = source.rules.field_zooms;
    task.defers = slicing.is_deferred;
    return task;
}

void Pipeline::submit(const Source& source, const Block& batch) {
    const bool waits = !given_.max_zoom || (given_.shard && plan_ == nullptr) ||
                       source.options.needs_whole_layer();
    BatchTask task = waits ? BatchTask() : slicing_task(source, *slicing_);
    task.projection = &source.projection;
    task.counts = true;
    task.measures_spacing =
        !given_.max_zoom || (!given_.max_zoom_was_chosen && !source.options.max_zoom);
    slicing_->workers->submit(batch, task);
    if (waits || !given_.max_zoom_was_chosen) {
        held_.push_back({&source, buffer_.put(batch), !waits});
    }
}

/// Whether some layer treats each zoom alike.
bool Pipeline::plans_zooms() const {
    return given_.has_limits() && std::ranges::any_of(layers_.sources, [&](const Source& source) {
               return is_zoom_wide(layers_.thinning_of(source.layer, given_));
           });
}

void Pipeline::settle_zoom_and_range() {
    AutoZoom auto_zoom;
    VertexSample vertices;
    slicing_->workers->collect([&](const BatchWorker& worker) {
        auto_zoom.add(worker.auto_zoom);
        vertices.add(worker.vertices);
        fingerprint_ += worker.fingerprint;
        for (std::size_t layer = 0; layer < worker.stats.layers.size(); ++layer) {
            for (std::size_t type = 0;
                 const std::uint64_t count : worker.stats.layers[layer].features) {
                if (count > 0) classes_.emplace(layer, type);
                ++type;
            }
        }
    });
    for (const Source& source : layers_.sources) {
        if (!source.options.max_zoom && !source.is_dropped) {
            auto_zoom.require(source.options.needed_zoom());
        }
    }
    measured_zoom_ = auto_zoom.zoom(given_.extent);
    if (!given_.max_zoom) {
        slicing_->options.max_zoom =
            std::max(given_.min_zoom, measured_zoom_.value_or(AutoZoom::zoom_without_evidence));
    }
    if (!given_.shard) return;
    shards_ = vertices.split(given_.shard->count);
    if (plan_ != nullptr) return;
    own_range_ = shards_.range_of(given_.shard->index);
    // All shards must come to the same plan and top zoom, and for those each has to see every tile.
    if (!plans_zooms() && (given_.max_zoom || !given_.has_limits())) slicing_->range = own_range_;
}

/// Rewritten sources go last, so that the order of slicing is the same whether or not the others
/// waited.
void Pipeline::slice_held(Slicing& slicing, bool is_first, const Progress& progress) {
    double done = 0;
    const auto step = [&] { progress(++done / static_cast<double>(held_.size())); };
    for (const HeldBatch& held : held_) {
        if (held.source->options.needs_whole_layer() || (is_first && held.is_sliced)) continue;
        const BatchTask task = slicing_task(*held.source, slicing);
        if (!task.zooms->empty()) slicing.workers->submit(buffer_.fetch(held.entry), task);
        step();
    }
    for (const Source& source : layers_.sources) {
        if (source.options.needs_whole_layer()) rewrite(source, slicing, step);
    }
    if (!slicing.is_probe) stats_.too_small = stats_.outside_zooms = 0;
    slicing.workers->collect([&](const BatchWorker& worker) {
        if (!slicing.is_probe) stats_.add(worker.stats);
    });
    slicing.workers.reset();
}

void Pipeline::rewrite(const Source& source, Slicing& slicing, const std::function<void()>& step) {
    BatchTask task = slicing_task(source, slicing);
    task.projection = nullptr;
    task.counts_values = true;
    if (task.zooms->empty() || std::ranges::count(held_, &source, &HeldBatch::source) == 0) return;
    Rewriter rewriter({slicing.options, source.options, source.rules, *task.zooms,
                       1.0 / static_cast<double>(std::max<std::size_t>(1, classes_.size()))},
                      source.projection, [&](const Block& batch, bool has_clusters) {
                          BatchTask own = task;
                          own.ranks &= !has_clusters;
                          slicing.workers->submit(batch, own);
                      });
    for (const HeldBatch& held : held_) {
        if (held.source != &source) continue;
        rewriter.add(*buffer_.fetch(held.entry));
        step();
    }
    for (const int zoom : rewriter.finish()) slicing.widened_zooms.push_back(zoom);
}

void Pipeline::slice_and_plan(const Progress& progress) {
    const bool is_first = !planning_;
    const double sliced = is_first && std::ranges::all_of(held_, &HeldBatch::is_sliced) ? 0 : 0.6;
    slice_held(*slicing_, is_first, part_of(progress, 0, sliced));
    const Options& options = slicing_->options;
    tile_layers_ = layers_.for_encoding(options, stats_);
    planning_.emplace(resources_);
    const bool checks_top =
        given_.has_limits() && (!given_.max_zoom || !given_.max_zoom_was_chosen);
    if (plans_zooms() || checks_top) {
        planning_->run(options, tile_layers_, slicing_->store, slicing_->ranks,
                       plans_zooms() ? 0 : options.max_zoom.value(), part_of(progress, sliced, 1));
    }
}

DeeperZoom Pipeline::deepen(const Progress& progress) {
    const Progress stand_still = part_of(progress, 1, 1);
    const int top = slicing_->options.max_zoom.value();
    return find_deeper_zoom(
        top, planning_->oversized_at(top), [&](int zoom, const ShardRange& range) {
            Options options = given_;
            options.max_zoom = zoom;
            Slicing probe(options, range, resources_, resources_.memory / 8);
            probe.is_probe = true;
            slice_held(probe, false, stand_still);
            PlanningPass planning(resources_);
            planning.run(options, tile_layers_, probe.store, probe.ranks, zoom, stand_still);
            return planning.oversized_at(zoom);
        });
}

/// If the top zoom was left at its default, and MAXZOOM=AUTO would go deeper: the zoom that it
/// would take.
std::optional<int> Pipeline::better_zoom(const Progress& progress) {
    const bool follows_default = std::ranges::any_of(
        held_, [](const HeldBatch& held) { return !held.source->options.max_zoom; });
    if (given_.max_zoom_was_chosen || !follows_default) return std::nullopt;
    const int zoom = std::max(measured_zoom_.value_or(0), deepen(progress).zoom);
    return zoom > given_.max_zoom ? std::optional(zoom) : std::nullopt;
}

/// Returns better_zoom().
std::optional<int> Pipeline::slice_to_settled_zoom(const Progress& progress) {
    slice_and_plan(progress);
    for (bool may_deepen = !given_.max_zoom; may_deepen;) {
        const DeeperZoom deeper = deepen(progress);
        if (deeper.zoom == slicing_->options.max_zoom) break;
        may_deepen = deeper.is_whole;
        Options options = given_;
        options.max_zoom = deeper.zoom;
        slicing_.emplace(options, ShardRange(), resources_, resources_.memory / 2);
        slice_and_plan(progress);
    }
    return better_zoom(progress);
}

void Pipeline::write_plan(std::uint64_t features, const Progress& progress) {
    const bool is_first = slicing_->is_deferred;
    const Options options = slicing_->options;
    if (!is_first) {
        slicing_.emplace(options, ShardRange(), resources_, resources_.memory / 2, plan_);
    }
    slice_held(*slicing_, is_first, progress);
    slicing_->ranks.build();
    plan_->set_job(
        {options, layers_.for_encoding(options, stats_), shards_, plans_zooms(), features},
        slicing_->ranks);
}

Outcome Pipeline::finish(Report report, TileSink& sink, const Progress& progress) {
    // A second slicing must not take the progress backward.
    const Progress rising = [&progress, highest = std::make_shared<double>(0)](double done) {
        progress(*highest = std::max(*highest, done));
    };
    const double planned = std::ranges::all_of(held_, &HeldBatch::is_sliced) ? 0.3 : 0.6;
    const Progress planning = part_of(rising, 0, planned);
    settle_zoom_and_range();
    if (!slicing_->is_deferred) report.better_zoom = slice_to_settled_zoom(planning);
    if (plan_ != nullptr) {
        write_plan(report.features, part_of(rising, planned, 1));
    } else {
        held_.clear();
        report.losses =
            assemble_tiles(slicing_->store, *planning_,
                           {slicing_->options, tile_layers_, slicing_->ranks, planning_->plan()},
                           own_range_, resources_, sink, part_of(rising, planned, 1));
    }

    const Options& options = slicing_->options;
    for (const Source& source : layers_.sources) {
        for (const auto& [field, from] : source.options.field_min_zooms) {
            if (!source.is_dropped && from > source.zooms(options).max) {
                report.absent_fields.insert(field);
            }
        }
    }
    report.unplaced = stats_.unplaced;
    report.off_map = stats_.off_map;
    report.too_small = stats_.too_small;
    report.outside_zooms = stats_.outside_zooms;
    report.widened_zooms = {slicing_->widened_zooms.begin(), slicing_->widened_zooms.end()};
    return {layers_.describe(options, stats_),
            bounds(),
            {options.min_zoom, options.max_zoom.value()},
            report,
            fingerprint_};
}

Bounds Pipeline::bounds() const {
    const Box& box = stats_.box;
    if (box.empty()) return {};
    // One unit of the top zoom, but enough to survive PMTiles' seven decimals near a pole.
    const double least =
        std::max(1e-8, 1.0 / given_.extent / tiles_across(slicing_->options.max_zoom.value()));
    return (box.width() < least || box.height() < least ? box.grown(least) : box).bounds();
}

}  // namespace tilewright::vector
