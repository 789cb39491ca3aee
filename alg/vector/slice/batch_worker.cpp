#include "alg/vector/slice/batch_worker.h"

#include "frmts/port/hash.h"

namespace tilewright::vector {

BatchWorker::BatchWorker(const Options& options, const ShardRange& range, RunSink& store)
    : options_(options), slicer_(options, range, store) {}

BatchResult BatchWorker::run(ByteView batch, const BatchTask& task) {
    ShapeProjector* const projector =
        task.projection == nullptr
            ? nullptr
            : &projectors_.try_emplace(task.projection, *task.projection).first->second;
    BatchResult result;
    result.task = task;
    for (BatchReader in(batch); in.next();) {
        if (projector != nullptr && !projector->project(in.shape)) {
            stats.unplaced += task.counts ? 1 : 0;
            continue;
        }
        const Box box = box_of(in.shape.paths.points);
        if (box.max_y < 0 || box.min_y > 1) {
            stats.off_map += task.counts ? 1 : 0;
            continue;
        }
        if (task.counts) count(in, box, task);
        if (task.counts_values) stats.count_values(in.head);
        if (!task.zooms) continue;
        const ZoomRange zooms = in.zooms.shared_with(*task.zooms);
        if (zooms.empty()) {
            ++stats.outside_zooms;
            continue;
        }
        result.ranks.layer = in.head.layer;
        if (task.ranks) result.ranks.add(in.head.sequence, in.shape.type, in.shape.paths);
        if (task.defers) {
            append_to_batch(result.deferred, in.head, in.zooms, in.shape);
        } else {
            slice(in, box, zooms, task);
        }
    }
    if (task.counts && options_.shard) fingerprint += hash(batch);
    end_job(result);
    return result;
}

BatchResult BatchWorker::run(const Branch& branch) {
    slicer_.slice(branch);
    BatchResult result;
    end_job(result);
    return result;
}

void BatchWorker::end_job(BatchResult& result) {
    slicer_.flush();
    result.branches = slicer_.take_branches();
    stats.too_small += slicer_.take_too_small();
}

/// Every shard counts every feature, so that all of them have the whole job's metadata.
void BatchWorker::count(const BatchReader& in, const Box& box, const BatchTask& task) {
    stats.count(in.head);
    stats.box.add(box_on_map(in.shape.paths, in.shape.type, box));
    if (task.measures_spacing) auto_zoom.add(in.shape, box, in.head.sequence, in.zooms.min);
    if (options_.shard) vertices.add(in.shape.paths.points, in.head.sequence);
}

void BatchWorker::slice(BatchReader& in, Box box, ZoomRange zooms, const BatchTask& task) {
    SourceShape& shape = in.shape;
    // The buffers of the tiles at the antimeridian reach round to the other side.
    const double margin =
        std::ldexp(static_cast<double>(options_.buffer) / options_.extent, -zooms.min);
    const bool wraps = box.min_x < margin || box.max_x > 1 - margin;
    if (!wraps && !slicer_.may_reach(box, zooms)) return;

    Tracing tracing{0, zooms.max, task.leaves_traces};
    if (task.leaves_traces && shape.type == GeometryType::Line) {
        tracing.length = total_length(shape.paths) / static_cast<double>(shape.paths.size());
    }
    if (shape.type == GeometryType::Polygon) repair_.repair(shape);
    wrap_around(shape.paths, shape.type, box, margin);

    // Each range of zooms with the same attributes is sliced on its own.
    for (ZoomRange some = zooms; !some.empty(); some = {some.max + 1, zooms.max}) {
        for (const FieldZoom& field : task.field_zooms) {
            if (field.min_zoom > some.min) some.max = std::min(some.max, field.min_zoom - 1);
        }
        slicer_.slice(
            {in.head.sequence, head_at(some.min, in, task.field_zooms), shape.type, some, tracing},
            shape.paths, box);
    }
}

ByteView BatchWorker::head_at(int zoom, const BatchReader& in,
                              std::span<const FieldZoom> field_zooms) {
    if (field_zooms.empty()) return in.head_record;
    const auto is_shown = [&](std::size_t key) {
        return std::ranges::none_of(field_zooms, [&](const FieldZoom& field) {
            return field.key == key && field.min_zoom > zoom;
        });
    };
    attributes_.clear();
    filter_attributes(in.head.feature.attributes, is_shown, attributes_);
    Piece head = in.head;
    head.feature.attributes = attributes_;
    head_.clear();
    head.write_head(head_);
    return head_.view();
}

}  // namespace tilewright::vector
