#include "alg/copy/combiner.h"

#include "frmts/port/error.h"

namespace tilewright::copy {

bool needs_recoding(const Input& input, const ImageOptions& output) {
    return output.terrain != Terrain::None &&
           nodata_colour_of(input.survey.metadata.text) != output.nodata_colour;
}

Combiner::Combiner(std::span<const Input> inputs, const Metadata& output, const ImageOptions& image,
                   const NameFilter& filter, Seams* seams)
    : inputs_(inputs),
      image_(image),
      seams_(seams),
      format_(output.format),
      is_filtered_(!filter.empty()),
      filter_(filter, format_),
      compression_(output.compression),
      compressor_(compression_),
      joiner_(is_vector(format_) ? format_ : TileFormat::Mvt) {}

JoinChanges Combiner::take_changes() {
    JoinChanges changes = joiner_.take_changes();
    changes.add(filter_.take_changes());
    return changes;
}

TileContent Combiner::unpack(TileId tile, const Version& version) const {
    const Input& input = inputs_[version.source];
    return with_context(
        [&] { return input.reader->name_of(tile); },
        [&] { return unpack_tile(version.data, input.survey.metadata.compression); });
}

ByteView Combiner::combine_layers(TileId tile, std::span<const Version> versions) {
    std::vector<TileContent> contents;
    std::vector<StoredLayer> layers;
    const auto bytes_of = [](const StoredLayer& layer) { return as_text(layer.bytes); };
    for (const Version& version : versions) {
        const Input& input = inputs_[version.source];
        const TileContent& content = contents.emplace_back(unpack(tile, version));
        const std::vector<StoredLayer> more =
            with_context([&] { return input.reader->name_of(tile); },
                         [&] {
                             if (is_image(content.format)) {
                                 throw FormatError("it is an image among vector tiles");
                             }
                             return stored_layers(content, input.survey.metadata.format);
                         });
        // A layer that an earlier input has just as it is here would double its features.
        const std::vector<StoredLayer> earlier = layers;
        std::ranges::copy_if(more, std::back_inserter(layers), [&](const StoredLayer& layer) {
            return std::ranges::count(earlier, bytes_of(layer), bytes_of) == 0;
        });
    }
    const auto name = [&] {
        return versions.size() > 1 ? "joining tile " + tile.name()
                                   : inputs_[versions[0].source].reader->name_of(tile);
    };
    return with_context(name, [&] {
        const bool has_changed = (is_filtered_ && filter_.apply(layers)) || versions.size() > 1;
        if (layers.empty()) return ByteView();
        if (!has_changed && layers[0].format == format_ &&
            contents[0].compression == compression_) {
            return versions[0].data;
        }
        const ByteView joined = joiner_.join(layers);
        return joined.empty() ? joined : compressor_.compress(joined);
    });
}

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
    const TileFormat format = inputs_[versions[0].source].survey.metadata.format;
    if (is_vector(format) && (is_filtered_ || versions.size() > 1 || format != format_)) {
        return combine_layers(tile, versions);
    }
    if (versions.size() == 1 && !needs_recoding(inputs_[versions[0].source], image_)) {
        TileContent content = unpack(tile, versions[0]);
        if (is_vector(format_) && is_vector(content.format) && content.format != format_) {
            return combine_layers(tile, versions);
        }
        if (!content.data.empty() && content.compression == compression_) return versions[0].data;
        result_ = std::move(content.data);
    } else if (is_image(format)) {
        result_ = combine_images(tile, versions);
    } else {
        throw UsageError("several inputs have tile {}, and tiles of the type {} cannot be joined",
                         tile.name(), format_name(format));
    }
    return result_.empty() ? ByteView() : compressor_.compress(result_);
}

}  // namespace tilewright::copy
