// Opening the several tilesets that a command is given.
#pragma once

#include "apps/tilewright/arguments.h"
#include "frmts/archive/archive.h"

namespace tilewright::app {

/// `scheme` is for the folders among `paths`, or if there are none, for the MBTiles files.
inline std::vector<Scheme> schemes_for(std::span<const std::string> paths, Scheme scheme) {
    std::vector<Scheme> schemes(paths.size(), scheme);
    if (scheme == Scheme::Auto || std::ranges::none_of(paths, is_tile_folder)) return schemes;
    for (std::size_t i = 0; i < paths.size(); ++i) {
        if (!is_tile_folder(paths[i])) schemes[i] = Scheme::Auto;
    }
    return schemes;
}

inline std::vector<std::unique_ptr<TileReader>> open_tilesets(std::span<const std::string> paths,
                                                              Scheme scheme) {
    std::vector<std::unique_ptr<TileReader>> readers;
    for (const Scheme one : schemes_for(paths, scheme)) {
        readers.push_back(open_tileset(paths[readers.size()], one));
    }
    const auto is_pmtiles = [](const auto& one) {
        return container_of(*one) == Container::PMTiles;
    };
    if (scheme == Scheme::Tms && std::ranges::all_of(readers, is_pmtiles)) {
        throw BadArguments(
            "--scheme is for folders and for reading MBTiles; PMTiles has one order");
    }
    return readers;
}

}  // namespace tilewright::app
