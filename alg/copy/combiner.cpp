#include "alg/copy/combiner.h"

#include "alg/common/projection.h"
#include "alg/raster/canvas.h"
#include "frmts/port/error.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::copy {
namespace {

/// A JPEG at the edge of its tileset is filled out with a background, which is no part of the map.
void clear_outside(const Box& bounds, TileId tile, Image& image) {
    const Box place = Box::of(tile);
    const double pixel = place.width() / image.size.width;
    for (int y = 0; y < image.size.height; ++y) {
        for (int x = 0; x < image.size.width; ++x) {
            const Coord centre{place.min_x + (x + 0.5) * pixel, place.min_y + (y + 0.5) * pixel};
            if (!bounds.contains({centre.x, centre.y, centre.x, centre.y})) image.row(y)[x] = 0;
        }
    }
}

}  // namespace

Combiner::Combiner(std::span<const Input> inputs, Compression compression,
                   const ImageOptions& image)
    : inputs_(inputs), image_(image), compressor_(compression) {}

ByteView Combiner::combine(TileId tile, std::span<const Version> versions) {
    const Survey& first = inputs_[0].survey;
    const bool has_vectors = is_vector(first.metadata.format);
    if (versions.size() > 1 && !has_vectors && !is_image(first.metadata.format)) {
        throw UsageError("several inputs have tile {}, and tiles of the type {} cannot be joined",
                         tile.name(), format_name(first.metadata.format));
    }
    raster::Options decoding;
    decoding.tile_size = first.tile_size;

    // From the top down, since an opaque image hides all that is under it.
    std::vector<TileContent> contents;
    std::vector<ByteView> layers;
    Image image;
    for (auto version = versions.rbegin();
         version != versions.rend() && (image.empty() || !image.bits().is_opaque()); ++version) {
        const Input& input = inputs_[version->source];
        with_context(
            [&] { return input.reader->name_of(tile); },
            [&] {
                const Bytes& data =
                    contents
                        .emplace_back(unpack_tile(version->data, input.survey.metadata.compression))
                        .data;
                if (versions.size() == 1) return;
                if (has_vectors) {
                    const std::vector<ByteView> more = mvt::layer_messages(data);
                    layers.insert(layers.begin(), more.begin(), more.end());
                    return;
                }
                Image under = raster::decode_tile(data, Compression::None, decoding);
                if (contents.back().format == TileFormat::Jpeg) {
                    clear_outside(Box::of(*input.survey.metadata.bounds), tile, under);
                }
                if (!image.empty()) {
                    std::transform(image.pixels.begin(), image.pixels.end(), under.pixels.begin(),
                                   under.pixels.begin(), over);
                }
                image = std::move(under);
            });
    }

    if (contents.size() == 1) {
        result_ = std::move(contents[0].data);
    } else if (has_vectors) {
        result_ = to_bytes(with_context([&] { return "joining tile " + tile.name(); },
                                        [&] { return joiner_.join(layers); }));
    } else {
        ImageOptions options = image_;
        const bool needs_alpha =
            contents[0].format == TileFormat::Jpeg && !image.bits().is_opaque();
        options.format = image_format_for(contents[needs_alpha ? contents.size() - 1 : 0].format);
        result_ = ImageEncoder(options).encode(image);
    }
    return result_.empty() ? ByteView() : compressor_.compress(result_);
}

}  // namespace tilewright::copy
