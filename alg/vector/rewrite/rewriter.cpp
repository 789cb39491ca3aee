#include "alg/vector/rewrite/rewriter.h"

namespace tilewright::vector {

Rewriter::Rewriter(const Task& task, const Projection& projection, BatchSink sink)
    : task_(task),
      projector_(projection),
      sink_(std::move(sink)),
      cluster_zooms_(
          task.zooms.shared_with({0, task.layer.cluster_max_zoom.value_or(highest_zoom)})) {
    const LayerOptions& layer = task.layer;
    if (layer.cluster_distance > 0) {
        clusterer_.emplace(task.options, task.rules, layer.cluster_distance, task.share);
    }
    if (layer.drop_rate > 1) {
        dropper_.emplace(layer.drop_rate, layer.base_zoom.value_or(task.zooms.max), pass_on_);
    }
    if (layer.merge_lines) merger_.emplace(task.rules.accumulations);
}

FeatureSink Rewriter::writer(bool of_clusters) {
    return [this, of_clusters](const Piece& head, ZoomRange zooms, const SourceShape& shape) {
        ByteBuffer& batch = batches_[of_clusters ? 1 : 0];
        append_to_batch(batch, head, zooms, shape);
        if (batch.size() >= batch_size) flush(of_clusters);
    };
}

void Rewriter::flush(bool clusters) {
    ByteBuffer& batch = batches_[clusters ? 1 : 0];
    if (batch.size() > 0) sink_(to_block(batch.view()), clusters);
    batch.clear();
}

void Rewriter::add(ByteView batch) {
    for (BatchReader in(batch); in.next();) {
        if (!projector_.project(in.shape)) continue;
        const bool is_shown = !in.zooms.shared_with(task_.zooms).empty();
        if (is_shown && in.shape.type == GeometryType::Point) {
            add_points(in, in.zooms);
        } else if (is_shown && in.shape.type == GeometryType::Line && merger_) {
            merger_->add(in.head, in.zooms, in.shape.paths);
        } else {
            pass_on_(in.head, in.zooms, in.shape);
        }
    }
}

/// A feature of several points is not clustered, since its values could not be shared out.
void Rewriter::add_points(const BatchReader& in, ZoomRange zooms) {
    const BulkVector<Coord>& points = in.shape.paths.points;
    if (clusterer_ && !cluster_zooms_.empty() && points.size() == 1 && points[0].y >= 0 &&
        points[0].y <= 1) {
        clusterer_->add(in.head, zooms, points[0]);
        zooms.min = std::max(zooms.min, cluster_zooms_.max + 1);
        if (zooms.shared_with(task_.zooms).empty()) return;
    }
    if (dropper_) {
        dropper_->add(in.head, zooms, in.shape.paths);
    } else {
        pass_on_(in.head, zooms, in.shape);
    }
}

std::vector<int> Rewriter::finish() {
    if (dropper_) dropper_->flush();
    if (merger_) merger_->write(pass_on_);
    flush(false);
    std::vector<int> widened;
    for (int zoom = cluster_zooms_.min; clusterer_ && zoom <= cluster_zooms_.max; ++zoom) {
        if (clusterer_->write(zoom, writer(true))) widened.push_back(zoom);
    }
    flush(true);
    return widened;
}

}  // namespace tilewright::vector
