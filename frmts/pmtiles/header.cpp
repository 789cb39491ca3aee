#include "frmts/pmtiles/header.h"

#include <array>

#include "frmts/port/error.h"
#include "frmts/port/json.h"

namespace tilewright::pmtiles {
namespace {

constexpr std::string_view magic = "PMTiles";
constexpr std::string_view magic_of_version_2("PM\x02\x00", 4);
constexpr std::uint8_t format_version = 3;
constexpr double units_per_degree = 1e7;

void append_degrees(Bytes& out, double degrees) {
    append_raw(out, static_cast<std::int32_t>(std::lround(degrees * units_per_degree)));
}

/// A value that a later version may define reads as Unknown.
template <class Enum>
Enum known_up_to(Enum last, std::uint8_t value) {
    return value <= static_cast<std::uint8_t>(last) ? static_cast<Enum>(value) : Enum::Unknown;
}

void check_start(ByteView start) {
    if (as_text(start).starts_with(magic_of_version_2)) {
        throw FormatError(
            "this is PMTiles version 2, and only version 3 can be read; "
            "`pmtiles convert` upgrades it");
    }
    if (!has_magic(start)) {
        throw FormatError("not a PMTiles archive: it does not start with \"PMTiles\"");
    }
    if (start.size() > magic.size() && start[magic.size()] != format_version) {
        throw FormatError("this is PMTiles version {}, and only version 3 can be read",
                          start[magic.size()]);
    }
    if (start.size() < header_size) {
        throw FormatError("truncated: expected at least {} bytes, found {}", header_size,
                          start.size());
    }
}

}  // namespace

bool has_magic(ByteView start) {
    return as_text(start).starts_with(magic) || as_text(start).starts_with(magic_of_version_2);
}

std::uint64_t Header::file_size() const {
    std::uint64_t size = 0;
    for (const Section& section : {root, metadata, leaves, tile_data}) {
        if (section.length > 0) size = std::max(size, section.end());
    }
    return size;
}

bool repair_wrapped_length(Header& header, std::uint64_t file_size) {
    Section& data = header.tile_data;
    if (data.end() != 0 || data.offset == 0 || header.leaves.offset != 0) return false;
    const bool is_before_metadata = header.metadata.offset > data.offset;
    data.length = (is_before_metadata ? header.metadata.offset : std::max(file_size, data.offset)) -
                  data.offset;
    header.leaves = {data.end(), 0};
    return true;
}

void check_sections(const Header& header) {
    for (const Section& section : {header.root, header.metadata, header.leaves, header.tile_data}) {
        if (section.end() < section.offset) {
            throw FormatError("the header is damaged: a section ends past the largest offset");
        }
    }
}

std::string describe_truncation(const Header& header, std::uint64_t file_size) {
    return fmt::format("truncated: expected {} bytes, found {}", header.file_size(), file_size);
}

Bytes encode(const Header& header) {
    Bytes out = to_bytes(as_bytes(magic));
    out.push_back(format_version);
    for (const Section& section : {header.root, header.metadata, header.leaves, header.tile_data}) {
        append_raw(out, section.offset);
        append_raw(out, section.length);
    }
    append_raw(out, header.addressed_tiles);
    append_raw(out, header.tile_entries);
    append_raw(out, header.tile_contents);
    append_raw(out, header.clustered);
    append_raw(out, header.internal_compression);
    append_raw(out, header.tile_compression);
    append_raw(out, header.tile_type);
    append_raw(out, static_cast<std::uint8_t>(header.zooms.min));
    append_raw(out, static_cast<std::uint8_t>(header.zooms.max));
    const Bounds& bounds = header.bounds;
    // Outward, since a centimetre is several pixels at the highest zooms.
    constexpr double nudge = 0.499 / units_per_degree;
    for (const double degrees :
         {bounds.west - nudge, bounds.south - nudge, bounds.east + nudge, bounds.north + nudge}) {
        append_degrees(out, degrees);
    }
    append_raw(out, static_cast<std::uint8_t>(header.center.zoom));
    append_degrees(out, header.center.longitude);
    append_degrees(out, header.center.latitude);
    return out;
}

Header decode_header(ByteView start) {
    check_start(start);
    RecordReader in(start.subspan(magic.size() + 1));
    const auto byte = [&] { return in.raw<std::uint8_t>(); };
    const auto number = [&] { return in.raw<std::uint64_t>(); };
    const auto degrees = [&] { return in.raw<std::int32_t>() / units_per_degree; };

    Header header;
    for (Section* section : {&header.root, &header.metadata, &header.leaves, &header.tile_data}) {
        *section = {number(), number()};
    }
    header.addressed_tiles = number();
    header.tile_entries = number();
    header.tile_contents = number();
    header.clustered = byte() == 1;
    header.internal_compression = known_up_to(Compression::Zstd, byte());
    header.tile_compression = known_up_to(Compression::Zstd, byte());
    header.tile_type = known_up_to(TileFormat::Mlt, byte());
    header.zooms = {byte(), byte()};
    header.bounds = {degrees(), degrees(), degrees(), degrees()};
    header.center.zoom = byte();
    header.center.longitude = degrees();
    header.center.latitude = degrees();
    return header;
}

std::string to_json(const Header& header) {
    constexpr std::array compressions{"unknown", "none", "gzip", "brotli", "zstd"};
    constexpr std::array types{"unknown", "MVT", "PNG", "JPEG", "WEBP", "AVIF", "MLT"};
    Json json;
    const auto add_section = [&](const std::string& name, const Section& section) {
        json[name + "_offset"] = section.offset;
        json[name + "_bytes"] = section.length;
    };
    const auto add_choice = [&](const std::string& name, auto value, const auto& names) {
        json[name] = static_cast<int>(value);
        json[name + "_str"] = names[static_cast<std::size_t>(value)];
    };
    const auto add_degrees = [&](const std::string& name, double degrees) {
        json[name + "_e7"] = std::lround(degrees * units_per_degree);
        json[name + "_e7_float"] = degrees;
    };
    add_section("root_dir", header.root);
    add_section("json_metadata", header.metadata);
    add_section("leaf_dirs", header.leaves);
    add_section("tile_data", header.tile_data);
    json["addressed_tiles_count"] = header.addressed_tiles;
    json["tile_entries_count"] = header.tile_entries;
    json["tile_contents_count"] = header.tile_contents;
    json["clustered"] = header.clustered;
    add_choice("internal_compression", header.internal_compression, compressions);
    add_choice("tile_compression", header.tile_compression, compressions);
    add_choice("tile_type", header.tile_type, types);
    json["min_zoom"] = header.zooms.min;
    json["max_zoom"] = header.zooms.max;
    add_degrees("min_lon", header.bounds.west);
    add_degrees("min_lat", header.bounds.south);
    add_degrees("max_lon", header.bounds.east);
    add_degrees("max_lat", header.bounds.north);
    json["center_zoom"] = header.center.zoom;
    add_degrees("center_lon", header.center.longitude);
    add_degrees("center_lat", header.center.latitude);
    return json.dump(2);
}

}  // namespace tilewright::pmtiles
