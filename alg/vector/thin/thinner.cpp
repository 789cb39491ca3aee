#include "alg/vector/thin/thinner.h"

#include "alg/vector/thin/density_rank.h"
#include "alg/vector/thin/line_thinner.h"
#include "alg/vector/thin/point_thinner.h"
#include "alg/vector/thin/polygon_thinner.h"

namespace tilewright::vector {
namespace {

/// DENSEST, UNIFORM and SMALLEST, which drop whole features in the order of a DensityRanker.
class DensityThinner final : public KeyedThinner {
  public:
    explicit DensityThinner(const ThinningTask& task)
        : KeyedThinner(task),
          ranker_(task.options, task.layer.thinning == Thinning::Smallest,
                  task.options.most_features() + 1) {}

    void consider(const Piece& piece, PieceRef ref) override { ranker_.add(piece, ref); }

    std::size_t settle() override {
        std::vector<DensityRanker::Rank> ranks = ranker_.rank();
        std::ranges::sort(ranks, {}, &DensityRanker::Rank::ref);
        for (const DensityRanker::Rank& rank : ranks) add({0, rank.density}, rank.ref);
        return KeyedThinner::settle();
    }

  private:
    DensityRanker ranker_;
};

}  // namespace

std::unique_ptr<Thinner> make_thinner(const ThinningTask& task) {
    if (task.id.type == GeometryType::Point) return std::make_unique<PointThinner>(task);
    if (task.id.type == GeometryType::Line) return std::make_unique<LineThinner>(task);
    if (task.id.type == GeometryType::Polygon) return std::make_unique<PolygonThinner>(task);
    return std::make_unique<DensityThinner>(task);
}

}  // namespace tilewright::vector
