// The files of a z/x/y.ext tree, by the numbers in their names.
#pragma once

#include <array>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "frmts/port/bytes.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::folder {

inline constexpr const char* metadata_file = "metadata.json";
inline constexpr const char* grid_suffix = ".grid.json";

struct TreeFile {
    TileId stored;  ///< Its y is the number in the name, whichever way that counts.
    std::uint32_t spelling = 0;
    std::uint64_t size = 0;
};

/// Files that are left out for one reason.
struct LeftOut {
    std::uint64_t count = 0;
    std::string example;

    void add(const std::string& name);
};

class Tree {
  public:
    /// Lists the folder. `extension` is that of a format that we do not know, or empty.
    Tree(std::string root, std::string extension);

    const std::string& root() const { return root_; }

    /// By zoom, x and the stored y. A tile may have several files.
    const std::vector<TreeFile>& tiles() const { return tiles_; }
    std::span<const TreeFile> tiles_at(int zoom) const;
    const TreeFile* find(TileId stored) const;

    /// The UTFGrids, in the same order.
    const std::vector<TreeFile>& grids() const { return grids_; }

    const LeftOut& off_map() const { return off_map_; }

    /// Files among the tiles that are no tiles, and none of the companions that tools leave.
    const LeftOut& unknown() const { return unknown_; }

    /// From the root, such as "3/4/2.png".
    std::string name_of(const TreeFile& file) const;
    std::string path_of(const TreeFile& file) const { return root_ + "/" + name_of(file); }

    /// In lower case and without that of a compression, such as "pbf" for "2.PBF.gz".
    std::string extension_of(const TreeFile& file) const;

    Bytes read(const TreeFile& file) const;

  private:
    /// How a file's name is written: the digits of z, x and y if they start with zeros, and what
    /// follows y.
    using Spelling = std::pair<std::array<std::size_t, 3>, std::string>;

    void add(const std::array<std::string_view, 3>& names, std::uint64_t size);

    std::string root_;
    std::string own_extension_;
    std::vector<TreeFile> tiles_;
    std::vector<TreeFile> grids_;
    std::vector<Spelling> spellings_;
    std::map<Spelling, std::uint32_t> spelling_numbers_;
    LeftOut off_map_;
    LeftOut unknown_;
};

/// Without the slashes that end it.
std::string root_of(const std::string& path);

}  // namespace tilewright::folder
