#include "alg/verify/verify.h"

#include "alg/common/counting_cursor.h"
#include "alg/common/distinct_tiles.h"
#include "alg/verify/vector_tile.h"
#include "frmts/archive/archive.h"
#include "frmts/archive/doubts.h"
#include "frmts/image/codec.h"
#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/vectortile/stored_layer.h"

namespace tilewright::verify {
namespace {

using LayerNames = std::set<std::string, std::less<>>;

void check_placement(TileReader& reader, const std::vector<int>& zooms, Findings& findings) {
    const Metadata& metadata = reader.metadata();
    const ZoomRange found{zooms.front(), zooms.back()};
    const ZoomRange declared = metadata.zooms.value_or(found);
    if (declared != found) {
        // A file that gives only one end has the other at its furthest, which contradicts nothing.
        findings.add({declared.united(found) != declared,
                      "metadata.zooms",
                      {},
                      fmt::format("the zooms are declared as {} to {}, and the tiles have {} to {}",
                                  declared.min, declared.max, found.min, found.max)});
    }
    if (!metadata.bounds) return;
    const Box box = Box::of(*metadata.bounds);
    const TileRange extent = reader.extent(found.max).value_or(TileRange::whole(found.max));
    if (!reader.has_tile_in(box.tiles(found.max))) {
        findings.error("metadata.bounds", {},
                       "no tile of zoom {} is inside the bounds {}; the tiles are in {}", found.max,
                       to_text(*metadata.bounds), to_text(Box::of(extent).bounds()));
    } else if (!box.grown(1.0 / tiles_across(found.max)).tiles(found.max).contains(extent)) {
        findings.warning("metadata.bounds", {}, "the tiles reach {}, well outside the bounds {}",
                         to_text(Box::of(extent).bounds()), to_text(*metadata.bounds));
    }
    Metadata fitted = metadata;
    fitted.zooms = declared;
    fit_center(fitted);
    if (metadata.center && fitted.center != metadata.center) {
        findings.warning("metadata.center", {}, "the centre {} is outside the bounds or the zooms",
                         to_text(*metadata.center));
    }
}

void check_layer_entry(const Json& entry, const Metadata& metadata, Findings& findings) {
    const std::string id = text_member(entry, "id");
    if (!member(entry, "id").is_string() || !member(entry, "fields").is_object()) {
        findings.error("metadata.vector-layers", {},
                       "each layer needs a string \"id\" and an object \"fields\"");
        return;
    }
    for (const auto& [name, type] : entry["fields"].items()) {
        // TileJSON, which PMTiles follows, allows any description here.
        if (type != "Number" && type != "Boolean" && type != "String") {
            findings.add(
                {!type.is_string(),
                 "metadata.field-type",
                 {},
                 fmt::format(R"(field "{}" of layer "{}" is not Number, Boolean or String)", name,
                             id)});
        }
    }
    const ZoomRange all = metadata.zooms.value_or(ZoomRange{0, max_zoom});
    const Json& min = member(entry, "minzoom");
    const Json& max = member(entry, "maxzoom");
    if ((min.is_number() && min < all.min) || (max.is_number() && max > all.max)) {
        findings.error("metadata.layer-zooms", {},
                       "layer \"{}\" has zooms outside the tileset's {} to {}", id, all.min,
                       all.max);
    }
}

LayerNames check_vector_layers(const TileReader& reader, Findings& findings) {
    const Metadata& metadata = reader.metadata();
    const std::string* text = metadata.structured.find("vector_layers");
    const Json entries = text == nullptr ? Json() : parse_json(*text);
    if (!entries.is_array()) {
        findings.error("metadata.vector-layers", {}, "the metadata has no array \"vector_layers\"");
        return {};
    }
    LayerNames names;
    for (const Json& entry : entries) {
        check_layer_entry(entry, metadata, findings);
        names.insert(text_member(entry, "id"));
    }
    return names;
}

/// What one distinct tile turned out to be.
struct Seen {
    TileId tile;
    TileFormat format = TileFormat::Unknown;
    Compression compression = Compression::Unknown;
    int side = 0;
    std::vector<Finding> findings;
};

Seen look_at(TileId tile, ByteView stored, const Metadata& metadata, const LayerNames& layers,
             bool deep) {
    Seen seen{tile, detect_format(stored), detect_compression(stored), 0, {}};
    Findings findings;
    try {
        // Without a signature, only unpacking tells what a tile is.
        const bool is_plain_to_see = seen.compression == Compression::Gzip || is_image(seen.format);
        const TileContent content = deep || !is_plain_to_see
                                        ? unpack_tile(stored, metadata.compression)
                                        : TileContent{seen.format, seen.compression, {}};
        seen.format = content.format;
        seen.compression = content.compression;
        if (deep && is_image(seen.format)) {
            const ImageSize size = decode_image(content.data).size;
            if (size.width != size.height) {
                throw FormatError("it is {} by {} pixels, which is not square", size.width,
                                  size.height);
            }
            seen.side = size.width;
        } else if (deep && (is_vector(seen.format) || is_vector(metadata.format))) {
            check_vector_tile(content.data, vector_format_of(content.format, metadata.format), tile,
                              layers, findings);
        } else if (!content.data.empty() && seen.format == TileFormat::Unknown &&
                   is_image(metadata.format)) {
            throw FormatError("it is not an image");
        }
    } catch (const FormatError& error) {
        findings.error("tile.damaged", tile, "{}", error.what());
        seen.compression = Compression::Unknown;
    }
    seen.findings = findings.listed();
    return seen;
}

/// Compares each tile with the metadata, or with the first tile where that is silent.
class Uniformity {
  public:
    Uniformity(const TileReader& reader, Findings& findings)
        : findings_(findings),
          may_mix_(allows_mixed_tiles(container_of(reader))),
          format_(reader.metadata().format),
          compression_(reader.metadata().compression) {}

    void add(const Seen& seen) {
        for (const Finding& finding : seen.findings) findings_.add(finding);
        if (compression_ == Compression::Unknown) compression_ = seen.compression;
        if (seen.compression != compression_ && seen.compression != Compression::Unknown) {
            findings_.error("tile.compression", seen.tile,
                            "its compression is {}, and the archive's is {}",
                            compression_name(seen.compression), compression_name(compression_));
        }
        if (seen.format != format_ && seen.format != TileFormat::Unknown &&
            format_ != TileFormat::Unknown) {
            // PNG at the edges of JPEG is common in MBTiles, and every client copes.
            findings_.add({!may_mix_ || !is_image(format_) || !is_image(seen.format), "tile.format",
                           seen.tile,
                           fmt::format("it is {}, and the archive's format is {}",
                                       format_name(seen.format), format_name(format_))});
        }
        if (side_ == 0) side_ = seen.side;
        if (seen.side != side_ && seen.side != 0) {
            findings_.warning("tile.size", seen.tile, "it is {} pixels wide, and others are {}",
                              seen.side, side_);
        }
    }

  private:
    Findings& findings_;
    bool may_mix_;
    TileFormat format_;
    Compression compression_;
    int side_ = 0;
};

void check_tiles(TileReader& reader, bool deep, std::size_t threads, const Progress& progress,
                 Findings& findings) {
    const std::vector<int> zooms = reader.zooms();
    if (zooms.empty()) {
        findings.warning("tile.none", {}, "the archive has no tiles");
        return;
    }
    check_placement(reader, zooms, findings);
    const Metadata& metadata = reader.metadata();
    const std::string type = metadata.text.get("type");
    if (!type.empty() && type != "overlay" && type != "baselayer") {
        findings.warning("metadata.type", {}, "the type \"{}\" is neither overlay nor baselayer",
                         type);
    }
    if (const std::string item = other_grid_in(metadata); !item.empty()) {
        findings.warning("metadata.grid", {}, "{} names another grid than Web Mercator", item);
    }
    const LayerNames layers =
        is_vector(metadata.format) ? check_vector_layers(reader, findings) : LayerNames();

    Uniformity uniformity(reader, findings);
    ReadingProgress reading(reader.file_size(), progress);
    CountingCursor cursor(reader.scan_all(), reading);
    for_each_distinct_tile(
        cursor, threads,
        [&](std::size_t /*worker*/, TileId tile, ByteView stored) {
            return look_at(tile, stored, metadata, layers, deep);
        },
        [&](const Seen& seen, std::uint64_t /*count*/) { uniformity.add(seen); });
}

}  // namespace

Findings verify(const std::string& path, bool deep, std::size_t threads, const Progress& progress) {
    // Readers warn of things that become findings here.
    const QuietErrors quiet;
    Findings findings;
    if (!check_container(path, findings)) return findings;
    try {
        check_tiles(*open_archive(path), deep, threads, progress, findings);
    } catch (const FormatError& error) {
        findings.error("tile.damaged", {}, "{}", error.what());
    }
    return findings;
}

}  // namespace tilewright::verify
