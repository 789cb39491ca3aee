// Thinning by a key: each feature, or each part of a huge one, stays if its key is below the cut.
#pragma once

#include "alg/vector/thin/thinner.h"

namespace tilewright::vector {

class KeyedThinner : public Thinner {
  public:
    std::size_t settle() override;
    Level level_for(double share) override;
    void select(const Level& level, bool may_coarsen_grid, Selection& out) override;

  protected:
    static constexpr std::uint32_t whole_piece = UINT32_MAX;

    explicit KeyedThinner(const ThinningTask& task);

    const ThinningTask& task() const { return task_; }

    /// Whether a piece is so large that its points, or its lines, are thinned one by one.
    bool is_split(const Piece& piece) const { return piece.feature.geometry.size() > split_size_; }

    /// Whether a hot spot rules out a key of this value at this place.
    bool is_ruled_out(double value, mvt::Point place) const {
        return !hot_spots_.empty() && value >= hot_spot_cut(place);
    }

    /// Call it in ascending order of `ref` and `part`.
    void add(Key key, PieceRef ref, std::uint32_t part = whole_piece) {
        if (!(key < ceiling_)) return;
        entries_.emplace_back() = {key, ref, part};
        if (part == whole_piece && ++whole_pieces_ / 2 > task_.options.most_features()) shrink();
    }

    /// The coarsest grid that suits the geometry, in tile units.
    virtual double coarsest_grid() const { return 1; }

  private:
    struct Entry {
        Key key;
        PieceRef ref;
        std::uint32_t part;
    };

    double hot_spot_cut(mvt::Point place) const;
    Key nth_key(std::size_t n, std::size_t count, bool of_whole_pieces);
    Key cut_at(std::size_t count);
    void shrink();
    void keep_parts(std::span<const std::uint32_t> positions, Selection& out);

    const ThinningTask task_;
    TileId tile_;
    std::vector<HotSpot> hot_spots_;
    std::size_t split_size_;
    Key ceiling_;  ///< No entry from this key on is held.
    BulkVector<Entry> entries_;
    std::size_t whole_pieces_ = 0;  ///< Among the entries.
    BulkVector<Key> keys_;
    std::map<std::size_t, Key> cuts_;  ///< Those that are known, by how many entries they keep.
    mvt::Geometry all_parts_;
    mvt::Geometry kept_parts_;
};

}  // namespace tilewright::vector
