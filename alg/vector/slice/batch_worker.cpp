#include "alg/vector/slice/batch_worker.h"

#include "alg/features/batch.h"
#include "frmts/port/hash.h"

namespace tilewright::vector {

BatchWorker::BatchWorker(const Options& options, const ShardRange& range, RunStore& store)
    : options_(options), slicer_(options, range, [this, &store](Block run) {
          store.add(run_order_, std::move(run));
      }) {}

ShapeProjector& BatchWorker::projector_for(const Projection& projection) {
    return projectors_.try_emplace(&projection, projection).first->second;
}

void BatchWorker::measure(ByteView batch, const Projection& projection) {
    ShapeProjector& projector = projector_for(projection);
    for (BatchReader in(batch); in.next();) {
        if (!projector.project(in.shape)) continue;
        if (!options_.max_zoom) auto_zoom.add(in.shape, in.head.sequence);
        if (options_.shard) vertices.add(in.shape.paths.points, in.head.sequence);
    }
    fingerprint += hash(batch);
}

void BatchWorker::slice(ByteView batch, const Projection& projection, ZoomRange zooms) {
    ShapeProjector& projector = projector_for(projection);
    for (BatchReader in(batch); in.next();) {
        SourceShape& shape = in.shape;
        if (!projector.project(shape)) {
            ++stats.unplaced;
            continue;
        }
        Box box = box_of(shape.paths.points);
        if (box.max_y < 0 || box.min_y > 1) {
            ++stats.off_map;
            continue;
        }
        // Every shard counts every feature, so that all of them have the whole job's metadata.
        stats.count(in.head);
        const bool wraps = box.min_x < 0 || box.max_x > 1;
        if (wraps || slicer_.may_reach(box, zooms)) {
            if (shape.type == GeometryType::Polygon) repair_.repair(shape);
            wrap_around(shape.paths, shape.type, box);
            run_order_ = in.head.sequence;
            const bool survives = !shape.paths.empty() && slicer_.slice(in.head_record, shape.type,
                                                                        shape.paths, box, zooms);
            // A shard cannot tell a feature that is too small from one that lies in another's
            // tiles.
            if (!survives && !options_.shard) ++stats.too_small;
        }
        stats.box.add(box.intersection(Box::world()));
    }
    slicer_.flush();
}

}  // namespace tilewright::vector
