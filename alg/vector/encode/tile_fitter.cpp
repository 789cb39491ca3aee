#include "alg/vector/encode/tile_fitter.h"

#include "alg/vector/thin/trace_filter.h"

namespace tilewright::vector {
namespace {

/// In bytes: enough for a layer's name and keys, and a small feature or two.
constexpr std::size_t least_useful_share = 256;

/// The most that any one may have, if each is to get what it wants up to that, out of `total`.
std::size_t fair_share(std::vector<std::size_t> wants, std::size_t total) {
    std::ranges::sort(wants);
    for (std::size_t i = 0; i < wants.size(); total -= wants[i++]) {
        if (const std::size_t even = total / (wants.size() - i); wants[i] > even) return even;
    }
    return wants.empty() ? total : wants.back() + total;
}

bool is_exempt(const ClassFitter& fitter) {
    return fitter.task().layer.thinning == Thinning::None;
}

}  // namespace

TileFitter::TileFitter(const Tiling& tiling, const TileInput& input,
                       std::optional<std::size_t> whole_size, PieceFinisher& finisher,
                       TilePacker& packer)
    : tiling_(tiling), input_(input), packer_(packer) {
    // Pieces of one class mostly come together.
    ClassFitter* latest = nullptr;
    const auto fitter_of = [&](const Piece& piece) -> ClassFitter& {
        const TileLayer& layer = tiling.layers[piece.layer];
        const ClassId id = layer.class_of(piece.layer, piece.feature.type);
        if (latest == nullptr || id != latest->task().id) {
            const ThinningTask task{tiling.options, layer, tiling.ranks, tiling.plan, input, id};
            latest = &classes_.try_emplace(id, task, finisher, packer).first->second;
        }
        return *latest;
    };
    TraceFilter traces(tiling.options.extent);
    input.for_each([&](const Piece& piece, PieceRef /*ref*/) {
        traces.observe(piece);
        if (!piece.is_trace) fitter_of(piece).thinner().observe(piece);
    });
    input.for_each([&](const Piece& piece, PieceRef ref) {
        if (!traces.keeps(piece)) return;
        ClassFitter& fitter = fitter_of(piece);
        fitter.count(piece);
        if (!is_too_big_alone(piece)) fitter.thinner().consider(piece, ref);
    });
    for (auto& [id, fitter] : classes_) {
        const std::uint32_t layer = id.layer;
        fitter.settle(std::ranges::count_if(classes_, [&](const auto& other) {
                          return other.first.layer == layer;
                      }) == 1);
        if (whole_size && classes_.size() == 1) fitter.know_whole_size(*whole_size);
    }
}

/// Whether its attributes would not fit in a tile of their own. Such a piece must not take the ones
/// that rank behind it along with it.
bool TileFitter::is_too_big_alone(const Piece& piece) {
    const std::size_t most = tiling_.options.most_bytes();
    if (piece.feature.attributes.size() < most ||
        tiling_.layers[piece.layer].thinning == Thinning::None) {
        return false;
    }
    Piece bare = piece;
    bare.feature.geometry = {};
    packer_.add({&bare, 1});
    return packer_.take().size() > most;
}

std::optional<ByteView> TileFitter::pack() {
    std::size_t features = 0;
    for (auto& [id, fitter] : classes_) {
        if (is_exempt(fitter) && fitter.level().drops()) return std::nullopt;
        features += fitter.selection().pieces.size();
    }
    if (features > tiling_.options.most_features()) return std::nullopt;
    const ByteView tile = is_packed() ? classes_.begin()->second.packed().value() : pack_classes();
    return tile.size() <= tiling_.options.most_bytes() ? std::optional(tile) : std::nullopt;
}

ByteView TileFitter::pack_classes() {
    BulkVector<Piece> mixed;
    for (auto at = classes_.begin(); at != classes_.end(); ++at) {
        const Selection& selection = at->second.selection();
        if (at->second.is_whole_layer()) {
            packer_.add(selection.pieces, selection.grid);
            continue;
        }
        mixed.insert(mixed.end(), selection.pieces.begin(), selection.pieces.end());
        if (std::next(at) != classes_.end() && std::next(at)->first.layer == at->first.layer) {
            continue;
        }
        put_in_tile_order(mixed);
        packer_.add(mixed);
        mixed.clear();
    }
    return packer_.take();
}

const char* TileFitter::fit(bool exactly, double share) {
    if (const char* limit = share_features()) return limit;
    if (tiling_.options.max_size == 0) return nullptr;
    return share_bytes(
        static_cast<std::size_t>(share * static_cast<double>(tiling_.options.max_size)), exactly);
}

const char* TileFitter::share_features() {
    std::size_t room = tiling_.options.most_features();
    std::vector<std::size_t> wants;
    for (const auto& [id, fitter] : classes_) {
        if (!is_exempt(fitter)) {
            wants.push_back(fitter.features());
        } else if (fitter.features() > room || fitter.level().drops()) {
            return "MAX_FEATURES";
        } else {
            room -= fitter.features();
        }
    }
    const std::size_t share = fair_share(wants, room);
    for (auto& [id, fitter] : classes_) {
        if (is_exempt(fitter)) continue;
        // With more classes than there is room for, the first have one feature each.
        const std::size_t own =
            std::min({std::max<std::size_t>(share, 1), room, fitter.features()});
        fitter.limit_features(own);
        room -= own;
    }
    return nullptr;
}

const char* TileFitter::share_bytes(std::size_t room, bool exactly) {
    std::vector<ClassFitter*> large;
    for (auto& [id, fitter] : classes_) {
        const std::size_t taken = is_exempt(fitter) ? fitter.bytes_wanted(room, false) : 0;
        if (taken > tiling_.options.max_size) return "MAX_SIZE";
        room -= std::min(room, taken);
        if (!is_exempt(fitter)) large.push_back(&fitter);
    }
    if (large.empty() && room == 0) return "MAX_SIZE";

    // First the classes that fit as they are get their room, and then those that fit with less
    // detail.
    for (const bool less_detail : {false, true}) {
        if (large.size() < 2) break;
        std::vector<std::size_t> wants(large.size());
        std::ranges::transform(large, wants.begin(), [&](ClassFitter* fitter) {
            return fitter->bytes_wanted(room, less_detail);
        });
        const std::size_t share = fair_share(wants, room);
        const std::size_t most_wanted = std::ranges::max(wants);
        const std::size_t spare = (share - std::min(share, most_wanted)) / large.size();
        std::vector<ClassFitter*> larger;
        for (std::size_t i = 0; i < large.size(); ++i) {
            if (wants[i] > share) {
                larger.push_back(large[i]);
                continue;
            }
            large[i]->limit_bytes(wants[i] + spare, exactly);
            room -= wants[i] + spare;
        }
        large = std::move(larger);
    }
    // A class of a few large features may not be able to use its share, and leaves it to the
    // others. Where few can use theirs, those must be the same in every tile, since a class that is
    // emptied in one is emptied in its whole zoom. The first then go last, and get what is left.
    if (room < least_useful_share * large.size()) {
        std::ranges::reverse(large);
    } else {
        std::ranges::stable_sort(large, {}, &ClassFitter::features);
    }
    for (std::size_t left = large.size(); ClassFitter * fitter : large) {
        const std::size_t share = room / left--;
        fitter->limit_bytes(share, exactly);
        room -= std::min(share, fitter->known_bytes().value_or(share));
    }
    return nullptr;
}

std::vector<Need> TileFitter::needs() const {
    std::vector<Need> needs;
    for (const auto& [id, fitter] : classes_) {
        needs.push_back({fitter.task().tile(), id, fitter.level(), fitter.share_kept()});
    }
    return needs;
}

std::uint64_t TileFitter::estimate_dropped() const {
    double dropped = 0;
    for (const auto& [id, fitter] : classes_) dropped += fitter.estimate_dropped();
    return static_cast<std::uint64_t>(dropped);
}

void TileFitter::add_losses(Losses& losses) {
    const int zoom = zoom_at(input_.span.first);
    std::array<bool, 2> is_counted{};
    for (auto& [id, fitter] : classes_) {
        const bool is_top = zoom >= fitter.task().layer.top_zoom;
        Losses::Counts& counts = is_top ? losses.at_top : losses.below_top;
        counts.dropped_pieces[zoom] += fitter.dropped() * input_.span.count;
        const bool is_coarsened = fitter.level().detail > 0 || fitter.selection().lost_parts;
        if (is_coarsened && !std::exchange(is_counted[is_top ? 1 : 0], true)) {
            counts.coarsened_tiles[zoom] += input_.span.count;
        }
    }
}

}  // namespace tilewright::vector
