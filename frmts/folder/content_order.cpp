#include "frmts/folder/content_order.h"

#include <bitset>

#include "frmts/image/codec.h"
#include "frmts/port/error.h"
#include "frmts/vectortile/layer_reader.h"

namespace tilewright::folder {
namespace {

constexpr std::size_t pairs_in_zoom = 12;

/// How badly a pair of tiles fits together in each scheme, from 0 to 1.
struct Misfit {
    double xyz = 0;
    double tms = 0;
};

double row_difference(const Pixel* a, const Pixel* b, int width) {
    const auto level = [](Pixel pixel, int channel) {
        return alpha_of(pixel) == 0 ? 0.0 : channel_of(pixel, channel) / 255.0;
    };
    double sum = 0;
    for (int x = 0; x < width; ++x) {
        for (int channel = 0; channel < 4; ++channel) {
            sum += std::abs(level(a[x], channel) - level(b[x], channel));
        }
    }
    return sum / (4 * width);
}

/// `next` has the following row number, which in xyz is below `first`.
Misfit misfit_of_edges(const Image& first, const Image& next) {
    if (first.size != next.size) return {};
    const auto [width, height] = first.size;
    return {row_difference(first.row(height - 1), next.row(0), width),
            row_difference(next.row(height - 1), first.row(0), width)};
}

constexpr int cells_across = 64;
using Cells = std::bitset<std::size_t{cells_across} * cells_across>;

/// The cells that have a vertex, in the part of a tile that its descendant `part` covers.
Cells cells_of(const TileContent& tile, TileId part) {
    Cells cells;
    mvt::Geometry geometry;
    LayerReader layer;
    for (const StoredLayer& stored : stored_layers(tile, TileFormat::Unknown)) {
        layer.open(stored);
        const auto cell = [&](std::int32_t place, std::uint32_t offset) {
            return (std::ldexp(place, part.z) / layer.extent() - offset) * cells_across;
        };
        for (std::size_t i = 0; i < layer.size(); ++i) {
            layer.read_geometry(layer.feature(i), geometry);
            for (const mvt::Point point : geometry.points) {
                const double x = cell(point.x, part.x);
                const double y = cell(point.y, part.y);
                // Clipping puts vertices on the border, where they say nothing.
                if (std::min(x, y) > 0 && std::max(x, y) < cells_across) {
                    cells.set(static_cast<std::size_t>(y) * cells_across +
                              static_cast<std::size_t>(x));
                }
            }
        }
    }
    return cells;
}

Misfit misfit_in_parent(const TileContent& child, TileId stored, const TileContent& parent) {
    const Cells own = cells_of(child, {});
    const auto misfit = [&](std::uint32_t half) {
        const Cells above = cells_of(parent, {1, stored.x & 1, half});
        // A parent has fewer vertices, so only those that the child lacks count.
        return above.none() ? 1
                            : static_cast<double>((above & ~own).count()) /
                                  static_cast<double>(above.count());
    };
    return own.none() ? Misfit() : Misfit{misfit(stored.y & 1), misfit(~stored.y & 1)};
}

/// Nothing if the tile has no partner to be compared with.
std::optional<Misfit> try_pair(const Tree& tree, const TreeFile& file, bool has_images,
                               Compression declared) {
    const TileId stored = file.stored;
    const TreeFile* other =
        tree.find(has_images ? TileId{stored.z, stored.x, stored.y + 1} : stored.parent());
    if (other == nullptr) return std::nullopt;
    try {
        const TileContent a = unpack_tile(tree.read(file), declared);
        const TileContent b = unpack_tile(tree.read(*other), declared);
        return has_images ? misfit_of_edges(decode_image(a.data), decode_image(b.data))
                          : misfit_in_parent(a, stored, b);
    } catch (const FormatError&) {
        return Misfit();
    }
}

/// Unless told the format, mb-util calls every tile a PNG, so the bytes have to decide.
bool holds_images(const Tree& tree) {
    for (const TreeFile& file : tree.tiles()) {
        if (file.size > 0) return is_image(detect_format(tree.read(file)));
    }
    return false;
}

}  // namespace

std::optional<Scheme> scheme_from_content(const Tree& tree, Compression declared) {
    const bool has_images = holds_images(tree);
    int for_xyz = 0;
    int for_tms = 0;
    for (int zoom = 1; zoom <= max_zoom; ++zoom) {
        const std::span<const TreeFile> files = tree.tiles_at(zoom);
        const std::size_t step = files.size() / pairs_in_zoom + 1;
        for (std::size_t i = 0; i < files.size();) {
            const std::optional<Misfit> misfit = try_pair(tree, files[i], has_images, declared);
            i += misfit ? step : 1;
            if (!misfit) continue;
            for_xyz += misfit->tms > 2 * misfit->xyz + 0.005 ? 1 : 0;
            for_tms += misfit->xyz > 2 * misfit->tms + 0.005 ? 1 : 0;
        }
    }
    if (for_xyz >= 3 + 8 * for_tms) return Scheme::Xyz;
    if (for_tms >= 3 + 8 * for_xyz) return Scheme::Tms;
    return std::nullopt;
}

}  // namespace tilewright::folder
