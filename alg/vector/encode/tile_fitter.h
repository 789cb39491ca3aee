// Bringing one tile within the limits, by sharing its room among its classes.
#pragma once

#include <map>

#include "alg/vector/encode/class_fitter.h"
#include "alg/vector/encode/losses.h"

namespace tilewright::vector {

/// What all the tiles of a job are made with. It must outlive whatever it is given to.
struct Tiling {
    const Options& options;
    std::span<const TileLayer> layers;
    const FeatureRanks& ranks;
    const ZoomPlan& plan;
};

/// Room is shared by max-min fairness: a class that wants less than an equal share gets all that it
/// wants, and the others split the rest. So a small layer is not thinned for a large one's sake.
class TileFitter {
  public:
    /// Reads the tile. Each class starts at the level that the plan has for it. `whole_size` is the
    /// tile's size with no thinning, if that has been tried.
    TileFitter(const Tiling& tiling, const TileInput& input, std::optional<std::size_t> whole_size,
               PieceFinisher& finisher, TilePacker& packer);

    /// The tile at the present levels, if it is within the limits. Valid until the packer's next
    /// call.
    std::optional<ByteView> pack();

    /// Whether the latest trial made the tile at the present levels, so that pack() has no work.
    bool is_packed() const { return classes_.size() == 1 && classes_.begin()->second.packed(); }

    /// Raises the levels until the tile fits in `share` of MAX_SIZE. Unless `exactly`, that may
    /// rest on an estimate. If the layers with THINNING=NONE alone are over a limit, it returns the
    /// option's name.
    const char* fit(bool exactly, double share = 1);

    /// The present level of each class.
    std::vector<Need> needs() const;

    /// About how many pieces the present levels drop.
    std::uint64_t estimate_dropped() const;

    void add_losses(Losses& losses);

  private:
    bool is_too_big_alone(const Piece& piece);
    ByteView pack_classes();
    const char* share_features();
    const char* share_bytes(std::size_t room, bool exactly);

    const Tiling& tiling_;
    const TileInput& input_;
    TilePacker& packer_;
    std::map<ClassId, ClassFitter> classes_;
};

}  // namespace tilewright::vector
