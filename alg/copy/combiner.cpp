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
      joiner_(is_vector(format_) ? format_ : TileFormat::Mvt) {
    if (is_filtered_ && filter.fields.empty() && compression_ == Compression::Gzip) {
        editor_.emplace();
    }
}

JoinChanges Combiner::take_changes() {
    JoinChanges changes = joiner_.take_changes();
    changes.add(filter_.take_changes());
    return changes;
}

/// Adds to contents_.
void Combiner::unpack(TileId tile, const Version& version) {
    const Input& input = inputs_[version.source];
    TileContent content =
        with_context([&] { return input.reader->name_of(tile); },
                     [&] { return unpack_tile(version.data, input.survey.metadata.compression); });
    contents_.push_back(
        {content.format, content.compression, unpacked_.emplace_back(std::move(content.data))});
}

/// Works on contents_. Gives nothing if the one tile there is right as it is.
std::optional<ByteView> Combiner::combine_layers(TileId tile, std::span<const Version> versions) {
    std::vector<StoredLayer> layers;
    const auto bytes_of = [](const StoredLayer& layer) { return as_text(layer.bytes); };
    for (std::size_t i = 0; i < versions.size(); ++i) {
        const Input& input = inputs_[versions[i].source];
        const Plain& content = contents_[i];
        const std::vector<StoredLayer> more = with_context(
            [&] { return input.reader->name_of(tile); },
            [&] {
                if (is_image(content.format)) {
                    throw FormatError("it is an image among vector tiles");
                }
                return stored_layers(
                    content.data, vector_format_of(content.format, input.survey.metadata.format));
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
    return with_context(name, [&]() -> std::optional<ByteView> {
        const bool has_changed = (is_filtered_ && filter_.apply(layers)) || versions.size() > 1;
        if (layers.empty()) return ByteView();
        if (!has_changed && layers[0].format == format_) return std::nullopt;
        return joiner_.join(layers);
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
    const auto compressed = [&](ByteView plain) {
        return plain.empty() ? plain : compressor_.compress(plain);
    };
    const Input& first = inputs_[versions[0].source];
    const TileFormat declared = first.survey.metadata.format;
    if (is_image(declared) && (versions.size() > 1 || needs_recoding(first, image_))) {
        return compressed(image_bytes_ = combine_images(tile, versions));
    }
    if (versions.size() > 1 && !is_vector(declared)) {
        throw UsageError("several inputs have tile {}, and tiles of the type {} cannot be joined",
                         tile.name(), format_name(declared));
    }
    contents_.clear();
    unpacked_.clear();
    const bool edits = editor_ && editor_->open(versions[0].data);
    if (edits) {
        contents_.push_back(
            {detect_format(editor_->content()), Compression::Gzip, editor_->content()});
    }
    for (const Version& version : versions.subspan(contents_.size())) unpack(tile, version);
    const Plain& content = contents_[0];
    if (is_vector(format_) && (is_filtered_ || versions.size() > 1 || declared != format_ ||
                               vector_format_of(content.format, declared) != format_)) {
        if (const std::optional<ByteView> joined = combine_layers(tile, versions)) {
            return edits && !joined->empty() ? editor_->compress(*joined) : compressed(*joined);
        }
    }
    return !content.data.empty() && content.compression == compression_ ? versions[0].data
                                                                        : compressed(content.data);
}

}  // namespace tilewright::copy
