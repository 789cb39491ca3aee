// Finding, by trials, the lowest level at which one class of a tile fits the room that it is given.
#pragma once

#include "alg/vector/encode/piece_finisher.h"
#include "alg/vector/encode/tile_packer.h"
#include "alg/vector/thin/thinner.h"

namespace tilewright::vector {

/// A class's pieces as they come from the slicer.
struct ClassSize {
    std::size_t count = 0;
    std::size_t attribute_bytes = 0;
    std::size_t geometry_bytes = 0;
    std::size_t paths = 0;         ///< At least this many lines or rings.
    std::size_t largest_item = 0;  ///< The most bytes of geometry that thinning cannot split.

    /// A piece of more than `large` bytes is decoded, if `splits`, to look at its parts.
    void add(const Piece& piece, bool splits, std::size_t large) {
        const std::size_t bytes = piece.feature.geometry.size();
        ++count;
        attribute_bytes += piece.feature.attributes.size();
        geometry_bytes += bytes;
        if (splits && bytes > large) {
            add_parts(piece.feature);
        } else {
            ++paths;
            largest_item = std::max(largest_item, bytes);
        }
    }

    void add_parts(const mvt::EncodedFeature& feature);
};

/// Call limit_features() and then limit_bytes(). Both start from the level that the plan has.
class ClassFitter {
  public:
    ClassFitter(const ThinningTask& task, PieceFinisher& finisher, TilePacker& packer);

    const ThinningTask& task() const { return task_; }
    Thinner& thinner() { return *thinner_; }

    /// Call it for each of the class's pieces.
    void count(const Piece& piece) {
        size_.add(piece, task_.layer.thinning == Thinning::Auto, task_.options.most_bytes() / 64);
    }

    /// Call it after the thinner's last consider(). A layer has one extent, so only a class that is
    /// all of its layer in the tile may take a coarser grid.
    void settle(bool is_whole_layer);
    bool is_whole_layer() const { return is_whole_layer_; }

    /// Spares the trial of the class as it is, where all of its pieces are known to take `bytes`.
    void know_whole_size(std::size_t bytes) {
        if (features_ == size_.count) trials_.emplace_back(Level(), bytes);
    }

    /// At most this many.
    std::size_t features() const { return features_; }

    void limit_features(std::size_t room);

    /// The size of the class with no more features dropped: as it is, or with `less_detail`, once
    /// it has given up the detail that it would first. It is only an estimate if it is well over
    /// `room`.
    std::size_t bytes_wanted(std::size_t room, bool less_detail);

    /// Unless `exactly`, the last step may be an estimate, which nearly always fits.
    void limit_bytes(std::size_t room, bool exactly);

    /// At level(), if a trial has shown it.
    std::optional<std::size_t> known_bytes() const { return tried(level_); }

    /// A tile of the class alone at level(), if that was the latest trial. It is in the packer, and
    /// valid until another class uses that.
    std::optional<ByteView> packed() const { return selected_ == level_ ? packed_ : std::nullopt; }

    const Level& level() const { return level_; }

    /// About how much of the class stays.
    double share_kept() const;

    /// About how many pieces go.
    double estimate_dropped() const {
        return static_cast<double>(size_.count) - share_ * static_cast<double>(features_);
    }

    /// At level().
    const Selection& selection() { return select(level_); }
    std::size_t dropped();

  private:
    Level level_at(double share, int detail);
    const Selection& select(const Level& level);
    std::optional<std::size_t> tried(const Level& level) const;
    std::size_t bytes_at(const Level& level);
    double guess_share(std::size_t room) const;
    int coarsest_detail(std::size_t room);
    bool needs_less_detail(const ClassSize& size, int detail, std::size_t room) const;

    const ThinningTask task_;
    ClassSize size_;
    PieceFinisher& finisher_;
    TilePacker& packer_;
    std::unique_ptr<Thinner> thinner_;

    bool is_whole_layer_ = false;
    std::size_t features_ = 0;  ///< The thinner's candidates. Shares are of these.
    Level base_;                ///< The plan's level, or higher if the thinner could not hold all.
    double most_ = 1;           ///< The share that MAX_FEATURES allows.
    double share_ = 1;
    Level level_;

    Selection selection_;
    std::optional<Level> selected_;
    std::optional<ByteView> packed_;                     ///< Of selection_.
    std::vector<std::pair<Level, std::size_t>> trials_;  ///< With the bytes that each came to.
};

}  // namespace tilewright::vector
