#include "frmts/archive/survey.h"

#include "frmts/archive/archive.h"
#include "frmts/image/codec.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright {
namespace {

/// One damaged tile must not close the whole archive.
constexpr int most_samples = 32;

/// Returns whether the tile could be recognised.
bool learn_from(ByteView stored, Survey& result) {
    Metadata& metadata = result.metadata;
    const TileContent content = unpack_tile(stored, metadata.compression);
    metadata.compression = content.compression;
    // MLT has no signature, so bytes that are not known may still be that, in a later version.
    if (content.format == TileFormat::Unknown) return metadata.format == TileFormat::Mlt;
    if (is_image(content.format)) {
        const ImageSize size = read_image_size(content.data);
        if (size.width != size.height) {
            throw FormatError("it is {} by {} pixels, and tiles must be square", size.width,
                              size.height);
        }
        result.tile_size = size.width;
        result.lossless = as_text(content.data).substr(12).starts_with("VP8L");
    }
    metadata.format = content.format;
    metadata.text.erase("format");
    return true;
}

void find_format(TileReader& reader, Survey& result) {
    std::string fault;
    const auto attempt = [&](const auto& name, const auto& stored) {
        try {
            return with_context(name, [&] { return learn_from(stored(), result); });
        } catch (const FormatError& error) {
            fault = error.what();
            return false;
        }
    };
    if (attempt([&] { return reader.path(); }, [&] { return reader.sample(); })) return;

    fault.clear();
    const auto cursor = reader.scan_all();
    for (int tried = 0; tried < most_samples; ++tried) {
        std::optional<TileRun> run;
        try {
            run = cursor->next();
        } catch (const FormatError& error) {
            fault = error.what();
            continue;
        }
        if (!run) break;
        if (attempt([&] { return reader.name_of(tile_at(run->span.first)); },
                    [&] { return run->data; })) {
            return;
        }
    }
    if (reader.is_truncated() && is_image(result.metadata.format)) return;
    // Vector tiles can be opened without any of them, but images not without their size.
    if (!fault.empty() && !is_vector(result.metadata.format)) throw FormatError("{}", fault);
    if (!is_vector(result.metadata.format)) result.metadata.format = TileFormat::Unknown;
}

Bounds find_bounds(TileReader& reader, std::optional<Bounds> declared, int top) {
    const auto holds_tiles = [&](const Bounds& bounds) {
        return reader.has_tile_in(Box::of(bounds).tiles(top));
    };
    if (declared && declared->west > declared->east) {
        // Either the ends are swapped, or there are tiles on both sides of the antimeridian.
        const bool crosses = holds_tiles({-180, declared->south,
                                          std::min(declared->east, -179.9999), declared->north}) &&
                             holds_tiles({std::max(declared->west, 179.9999), declared->south, 180,
                                          declared->north});
        if (!crosses) std::swap(declared->west, declared->east);
    }
    if (declared) {
        // Looking would cost a request for a leaf directory.
        if (is_remote_path(reader.path()) && container_of(reader) == Container::PMTiles) {
            return *declared;
        }
        if (holds_tiles(*declared)) return *declared;
        const auto transposed =
            tidy_bounds({declared->south, declared->west, declared->north, declared->east});
        if (transposed && holds_tiles(*transposed)) return *transposed;
    }
    return Box::of(reader.extent(top).value_or(TileRange::whole(top))).bounds();
}

}  // namespace

Survey survey(TileReader& reader) {
    Survey result{reader.metadata(), reader.zooms()};
    Metadata& metadata = result.metadata;
    const auto declared_size = parse_integer(metadata.text.get(tile_size_key));
    const bool has_size =
        declared_size && *declared_size > 0 && *declared_size <= limits::image_side;
    if (has_size) result.tile_size = static_cast<int>(*declared_size);
    if (result.zooms.empty()) return result;

    const bool trusted = is_remote_path(reader.path()) &&
                         metadata.compression != Compression::Unknown &&
                         (is_vector(metadata.format) || (is_image(metadata.format) && has_size));
    if (!trusted) find_format(reader, result);

    const ZoomRange zooms{result.zooms.front(), result.zooms.back()};
    metadata.zooms = zooms;
    metadata.bounds = find_bounds(reader, metadata.bounds, zooms.max);
    fit_center(metadata);
    return result;
}

}  // namespace tilewright
