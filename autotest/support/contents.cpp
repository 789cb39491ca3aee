#include "autotest/support/contents.h"

#include <fmt/core.h>

#include <filesystem>

#include "autotest/support/shapes.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::test {

Metadata declaring(TileFormat format) {
    Metadata metadata;
    metadata.format = format;
    return metadata;
}

Tiles plain_tiles_of(const std::string& path) {
    Tiles tiles = tiles_of(path);
    const Compression declared = metadata_of(path).compression;
    for (auto& [tile, bytes] : tiles) bytes = unpack_tile(bytes, declared).data;
    return tiles;
}

void write_compressed(const std::string& path, const Tiles& tiles, Compression compression) {
    Tiles stored;
    for (const auto& [tile, bytes] : tiles) stored[tile] = compressed(bytes, compression);
    write_vector_archive(path, stored, compression);
}

std::set<std::string> files_under(const std::string& folder) {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
        if (!entry.is_directory()) names.insert(entry.path().lexically_relative(folder));
    }
    return names;
}

void write_tree(const std::string& folder, const Tiles& tiles, const std::string& suffix,
                bool is_tms) {
    for (const auto& [tile, bytes] : tiles) {
        const std::string column = fmt::format("{}/{}/{}", folder, tile.z, tile.x);
        std::filesystem::create_directories(column);
        const std::uint32_t row = is_tms ? (1U << tile.z) - 1 - tile.y : tile.y;
        write_file(fmt::format("{}/{}{}", column, row, suffix), bytes);
    }
}

}  // namespace tilewright::test
