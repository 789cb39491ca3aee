#include "alg/vector/rewrite/point_dropper.h"

#include <numeric>

namespace tilewright::vector {

void PointDropper::add(const Piece& head, ZoomRange zooms, const Shape& points) {
    features_.emplace_back(head, zooms, arena_);
    records_.push_back(PointRecord::of(head.sequence, points.points.front()));
    points_.add(points.points);
    if (features_.size() == ranking_chunk) flush();
}

void PointDropper::flush() {
    const std::vector<PointRank> ranks = rank_points(records_);
    std::vector<std::uint32_t> order(ranks.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::uint32_t i) {
        return std::pair(-features_[i].head.priority, ranks[i].bits);
    });

    // From the worst point to the best, each zoom's count being rounded up.
    int zoom = base_zoom_;
    double count_below = static_cast<double>(order.size()) / rate_;
    for (std::size_t place = order.size(); place-- > 0;) {
        for (; zoom > 0 && static_cast<double>(place) < count_below; --zoom) count_below /= rate_;
        ZoomRange& zooms = features_[order[place]].zooms;
        // A point whose own zooms end below the base is still shown at the last of them.
        zooms.min = std::max(zooms.min, std::min(zoom, zooms.max));
    }

    SourceShape shape{GeometryType::Point, {}, {}};
    for (std::size_t i = 0; i < features_.size(); ++i) {
        shape.clear();
        shape.paths.add(points_[i]);
        sink_(features_[i].head, features_[i].zooms, shape);
    }
    features_.clear();
    records_.clear();
    points_.clear();
    arena_.clear();
}

}  // namespace tilewright::vector
