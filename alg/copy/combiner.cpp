#include "alg/copy/combiner.h"

#include "frmts/port/error.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::copy {

bool needs_recoding(const Input& input, const ImageOptions& output) {
    return output.terrain != Terrain::None &&
           nodata_colour_of(input.survey.metadata.text) != output.nodata_colour;
}

Combiner::Combiner(std::span<const Input> inputs, Compression compression,
                   const ImageOptions& image, Seams* seams)
    : inputs_(inputs), image_(image), seams_(seams), compressor_(compression) {}

Bytes Combiner::combine_images(TileId tile, std::span<const Version> versions) {
    const bool has_heights = image_.terrain != Terrain::None;
    const auto hides_the_rest = [&](const Image& image) {
        return has_heights ? std::ranges::count(image.pixels, no_height) == 0
                           : image.bits().is_opaque();
    };
    std::vector<Sheet> sheets;
    for (std::size_t i = versions.size(); i-- > 0;) {
        const Version& version = versions[i];
        add_sheet(decode_sheet(inputs_[version.source], tile, version.data), sheets);
        if (hides_the_rest(sheets.back().image)) break;
    }
    const Input& top = inputs_[versions.back().source];
    if (sheets.size() == 1 && !needs_recoding(top, image_)) {
        return unpack_tile(versions.back().data, top.survey.metadata.compression).data;
    }

    Image image = seams_ != nullptr ? seams_->mended(tile) : Image();
    if (image.empty()) image = overlay(sheets, has_heights);
    ImageOptions options = image_;
    const bool needs_alpha = sheets[0].format == TileFormat::Jpeg && !image.bits().is_opaque();
    options.format = image_format_for((needs_alpha ? sheets.back() : sheets[0]).format);
    options.background = top.background.value_or(opaque);
    return ImageEncoder(options).encode(image);
}

ByteView Combiner::combine(TileId tile, std::span<const Version> versions) {
    const TileFormat format = inputs_[0].survey.metadata.format;
    const auto unpack = [&](const Version& version) {
        const Input& input = inputs_[version.source];
        return with_context(
            [&] { return input.reader->name_of(tile); },
            [&] { return unpack_tile(version.data, input.survey.metadata.compression).data; });
    };
    if (versions.size() == 1 && !needs_recoding(inputs_[versions[0].source], image_)) {
        result_ = unpack(versions[0]);
    } else if (is_image(format)) {
        result_ = combine_images(tile, versions);
    } else if (is_vector(format)) {
        std::vector<Bytes> tiles;
        std::vector<ByteView> layers;
        for (const Version& version : versions) {
            const Bytes& data = tiles.emplace_back(unpack(version));
            const std::vector<ByteView> more =
                with_context([&] { return inputs_[version.source].reader->name_of(tile); },
                             [&] { return mvt::layer_messages(data); });
            // A layer that an earlier input has just as it is here would double its features.
            const std::vector<ByteView> earlier = layers;
            std::ranges::copy_if(more, std::back_inserter(layers), [&](ByteView layer) {
                return std::ranges::count(earlier, as_text(layer), as_text) == 0;
            });
        }
        result_ = to_bytes(with_context([&] { return "joining tile " + tile.name(); },
                                        [&] { return joiner_.join(layers); }));
    } else {
        throw UsageError("several inputs have tile {}, and tiles of the type {} cannot be joined",
                         tile.name(), format_name(format));
    }
    return result_.empty() ? ByteView() : compressor_.compress(result_);
}

}  // namespace tilewright::copy
