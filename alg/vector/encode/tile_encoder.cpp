#include "alg/vector/encode/tile_encoder.h"

#include "alg/vector/thin/trace_filter.h"
#include "frmts/port/error.h"

namespace tilewright::vector {
namespace {

/// A tile whose points and lines take this many times MAX_SIZE is not worth trying whole. Polygons
/// are still to be simplified, so their size says little.
constexpr std::size_t hopeless_ratio = 2;

std::optional<std::size_t> size_of(std::optional<ByteView> tile) {
    return tile ? std::optional(tile->size()) : std::nullopt;
}

}  // namespace

TileEncoder::TileEncoder(const Tiling& tiling)
    : tiling_(tiling), finisher_(tiling.options), packer_(tiling.options, tiling.layers) {}

/// Reads the pieces, and returns true, unless the plan thins some or they are plainly too many.
bool TileEncoder::read_whole(const TileInput& input) {
    const Options& options = tiling_.options;
    if (input.count > options.most_features()) return false;
    const bool has_plan = tiling_.plan.touches(zoom_at(input.span.first));
    pieces_.clear();
    pieces_.reserve(input.count);
    std::size_t bytes = 0;
    bool has_traces = false;
    std::optional<ClassId> last;
    for (const Group& group : input.groups) {
        for (RecordReader in(group.records); !in.done();) {
            Piece& piece = pieces_.emplace_back();
            piece.read(in);
            has_traces |= piece.is_trace;
            if (piece.feature.type != GeometryType::Polygon) {
                bytes += piece.feature.attributes.size() + piece.feature.geometry.size();
            }
            if (!has_plan) continue;
            const ClassId id =
                tiling_.layers[piece.layer].class_of(piece.layer, piece.feature.type);
            if (std::exchange(last, id) != id &&
                tiling_.plan.touches(id, tile_at(input.span.first))) {
                return false;
            }
        }
        if (bytes / hopeless_ratio > options.most_bytes() && bytes > 1 << 16) return false;
    }
    if (has_traces) {
        TraceFilter traces(options.extent);
        for (const Piece& piece : pieces_) traces.observe(piece);
        std::erase_if(pieces_, [&](const Piece& piece) { return !traces.keeps(piece); });
    }
    return true;
}

/// The tile with no thinning, unless read_whole() rules that out. It may be over MAX_SIZE.
std::optional<ByteView> TileEncoder::pack_whole(const TileInput& input) {
    if (!read_whole(input)) return std::nullopt;
    const bool is_interior = std::ranges::all_of(pieces_, &Piece::fills_tile);
    put_in_tile_order(pieces_);
    arena_.clear();
    finisher_.finish(pieces_, {tiling_.options.tolerance_at(zoom_at(input.span.first))}, arena_);
    packer_.add(pieces_);
    return is_interior ? packer_.take_repeated() : packer_.take();
}

ByteView TileEncoder::encode(const TileInput& input) {
    const std::optional<ByteView> whole = pack_whole(input);
    if (whole && whole->size() <= tiling_.options.most_bytes()) return *whole;

    const int zoom = zoom_at(input.span.first);
    TileFitter fitter(tiling_, input, size_of(whole), finisher_, packer_);
    std::optional<ByteView> tile = tiling_.plan.touches(zoom) ? fitter.pack() : std::nullopt;
    // Classes are fitted one by one, and in rare cases they are larger together.
    for (int attempt = 0; !tile; ++attempt) {
        const double share = 1 - attempt / 16.0;
        if (const char* limit = share < 0 ? "MAX_SIZE" : fitter.fit(true, share)) {
            const Options& options = tiling_.options;
            throw UsageError(
                "tile {} is over {}={}, and THINNING=NONE drops nothing; raise {} or MINZOOM, or "
                "allow thinning",
                tile_at(input.span.first).name(), limit,
                limit == std::string_view("MAX_SIZE") ? options.max_size : options.max_features,
                limit);
        }
        tile = fitter.pack();
    }
    fitter.add_losses(losses_);
    return *tile;
}

TileMeasure TileEncoder::measure(const TileInput& input) {
    TileMeasure measure;
    // What the trials of an earlier tile turned into text is not this one's to report.
    packer_.take_text_fields(losses_.text_fields);
    const std::optional<ByteView> whole = pack_whole(input);
    if (whole && whole->size() <= tiling_.options.most_bytes()) {
        measure.bytes = to_block(*whole);
        packer_.take_text_fields(measure.losses.text_fields);
        return measure;
    }
    TileFitter fitter(tiling_, input, size_of(whole), finisher_, packer_);
    const bool fits = fitter.fit(false) == nullptr;
    if (fits) measure.needs = fitter.needs();
    measure.dropped = fits ? fitter.estimate_dropped() : input.count;
    measure.is_oversized =
        measure.dropped > 0 ||
        std::ranges::any_of(measure.needs, [](const Need& need) { return !need.level.is_whole(); });

    // The fullest tile of a zoom sets its levels, and need not be read again. Finishing one that
    // turns out not to be the fullest is a waste, but a small one if most of its pieces go.
    if (fits &&
        (!measure.is_oversized || fitter.is_packed() || 3 * measure.dropped > 2 * input.count)) {
        std::optional<ByteView> tile = fitter.pack();
        if (!tile && fitter.fit(true) == nullptr) {
            measure.needs = fitter.needs();
            tile = fitter.pack();
        }
        if (tile) {
            measure.bytes = to_block(*tile);
            fitter.add_losses(measure.losses);
            packer_.take_text_fields(measure.losses.text_fields);
        }
    }
    return measure;
}

}  // namespace tilewright::vector
