// The 127 bytes at the start of a PMTiles archive (specification, section 3).
#pragma once

#include "frmts/port/file.h"
#include "frmts/tileset/metadata.h"

namespace tilewright::pmtiles {

inline constexpr std::size_t header_size = 127;

/// The header and the root directory must lie within this many bytes (section 2).
inline constexpr std::size_t root_limit = 16384;

struct Header {
    Section root;
    Section metadata;
    Section leaves;
    Section tile_data;
    std::uint64_t addressed_tiles = 0;
    std::uint64_t tile_entries = 0;
    std::uint64_t tile_contents = 0;
    bool clustered = false;
    Compression internal_compression = Compression::Unknown;
    Compression tile_compression = Compression::Unknown;
    TileFormat tile_type = TileFormat::Unknown;
    ZoomRange zooms;
    Bounds bounds;
    Center center;

    /// Where the last section ends.
    std::uint64_t file_size() const;

    bool operator==(const Header&) const = default;
};

/// Whether a file starts like an archive of any version.
bool has_magic(ByteView start);

Bytes encode(const Header& header);

/// Throws a FormatError unless this is version 3.
Header decode_header(ByteView start);

/// Until 2025, tilemaker took the tile data of an archive with no leaves to end at offset 0, where
/// it also said that the leaves were. Returns whether `header` was such a one.
bool repair_wrapped_length(Header& header, std::uint64_t file_size);

/// Throws a FormatError if a section ends past the largest offset.
void check_sections(const Header& header);

std::string describe_truncation(const Header& header, std::uint64_t file_size);

/// The header as /vsipmtiles/ shows it.
std::string to_json(const Header& header);

}  // namespace tilewright::pmtiles
