// What thinning must know of each point and line that no single tile can tell: a point's place in
// an even sample of its layer, and the length of the stroke that a line is in.
#pragma once

#include <map>

#include "alg/common/resources.h"
#include "alg/vector/rank/point_ranks.h"
#include "alg/vector/rank/strokes.h"
#include "alg/vector/sort/spill_buffer.h"

namespace tilewright::vector {

/// What the ranks are made from, for one batch.
struct RankInputs {
    std::uint32_t layer = 0;
    ByteBuffer points;  ///< PointRecords.
    ByteBuffer lines;   ///< LineRecords.

    /// `shape` is in world coordinates.
    void add(std::uint64_t sequence, GeometryType type, const Shape& shape) {
        if (type == GeometryType::Point) {
            points.append_raw(PointRecord::of(sequence, shape.points.front()));
        }
        if (type == GeometryType::Line) lines.append_raw(LineRecord::of(sequence, shape));
    }
};

class FeatureRanks {
  public:
    explicit FeatureRanks(const Resources& resources)
        : threads_(resources.memory >= std::size_t{1} << 29
                       ? std::min<std::size_t>(resources.threads, 4)
                       : 1),
          buffer_(resources.memory / 16, resources.scratch) {}

    /// The ranks depend on the order of these calls.
    void add(const RankInputs& inputs);

    /// Works out the ranks, once. They take four bytes of memory for each feature, so this waits
    /// until some tile may need them.
    void build();

    /// The ranks that have been built, as bytes for another process.
    ByteBuffer save() const;
    void restore(ByteView saved);

    // Any thread may call these. They give nothing for a feature that was not ranked.
    std::optional<PointRank> point(std::uint64_t sequence) const {
        return find<PointRank>(sequence);
    }
    std::optional<Strength> line(std::uint64_t sequence) const { return find<Strength>(sequence); }

    /// Of a layer's points.
    struct PointSummary {
        /// Whether they were ranked in one chunk. If not, each chunk has its own leaders.
        bool has_true_leaders = false;

        /// By zoom, how many tiles have a point. It may count a tile once for each chunk.
        std::array<std::uint64_t, PointRecord::depth + 2> occupied_tiles{};
    };
    PointSummary points_of(std::uint32_t layer) const;

    /// The total length of a layer's lines, by the class of their strokes.
    using LineSummary = std::array<double, Strength::classes>;
    LineSummary lines_of(std::uint32_t layer) const;

  private:
    struct Chunk {
        std::vector<SpillBuffer::Entry> blocks;
        std::size_t count = 0;
    };

    struct Layer {
        std::vector<Chunk> points;
        std::vector<Chunk> lines;
        PointSummary summary;
        LineSummary lengths{};
    };

    template <class Rank>
    std::optional<Rank> find(std::uint64_t sequence) const {
        if (sequence >= ranks_.size() || ranks_[sequence] == 0) return std::nullopt;
        return Rank{ranks_[sequence]};
    }

    template <class Record>
    void hold(ByteView records, std::vector<Chunk>& chunks);
    std::vector<Block> take(Chunk& chunk);

    std::size_t threads_;
    SpillBuffer buffer_;
    std::map<std::uint32_t, Layer> layers_;
    std::uint64_t end_sequence_ = 0;
    BulkVector<std::uint32_t> ranks_;  ///< By sequence number.
};

}  // namespace tilewright::vector
