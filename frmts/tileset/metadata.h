// The one model of a tileset's metadata, and its two stored forms: rows of text, and JSON.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "frmts/compression/compression.h"
#include "frmts/tileset/tile_format.h"
#include "frmts/tileset/tile_matrix.h"

namespace tilewright {

struct Center {
    double longitude = 0;
    double latitude = 0;
    int zoom = 0;

    bool operator==(const Center&) const = default;
};

/// Named strings, in the order in which they were first set.
class Items {
  public:
    using Item = std::pair<std::string, std::string>;

    const std::string* find(std::string_view name) const;

    /// The value, or an empty string.
    std::string get(std::string_view name) const;
    void set(std::string_view name, std::string value);
    void erase(std::string_view name);

    auto begin() const { return items_.begin(); }
    auto end() const { return items_.end(); }
    bool empty() const { return items_.empty(); }
    bool operator==(const Items&) const = default;

  private:
    std::vector<Item> items_;
};

/// Martin's digest of all the tiles, in the order and with the rows of MBTiles.
inline constexpr const char* tiles_hash_key = "agg_tiles_hash";

struct Metadata {
    TileFormat format = TileFormat::Unknown;
    Compression compression = Compression::Unknown;
    std::optional<ZoomRange> zooms;
    std::optional<Bounds> bounds;
    std::optional<Center> center;

    /// Name, description, attribution, and every other key whose value is text.
    Items text;

    /// vector_layers, tilestats and every other key whose value is not text, each as JSON.
    Items structured;

    /// Reads MBTiles rows. Known names may be padded or in any case, and of two rows with one name
    /// the later wins unless it is empty or makes no sense.
    void add_row(std::string_view name, std::string_view value);

    /// Reads a PMTiles metadata object. Throws a FormatError if `json` is not an object.
    void add_json(std::string_view json);

    /// Forgets what add_row() set under this name.
    void erase_row(std::string_view name);

    /// Everything but `compression`, with the structured keys gathered in the row "json".
    Items to_rows() const;

    /// The text and structured keys as one object.
    std::string to_json() const;

    bool operator==(const Metadata&) const = default;
};

/// Whether a row, named in lower case, is one that the specifications give a meaning.
bool is_standard_row(std::string_view name);

/// Bounds as they are written in metadata. Ends that are swapped are put right, where that cannot
/// mean the antimeridian; bounds without an area, or not in degrees, give nothing.
std::optional<Bounds> parse_bounds(std::string_view text);
std::optional<Bounds> tidy_bounds(Bounds bounds);
std::optional<Center> parse_center(std::string_view text);

std::string to_text(const Bounds& bounds);
std::string to_text(const Center& center);

/// The middle of the bounds, at the highest of `zooms` that shows them on about one screen.
Center default_center(const Bounds& bounds, ZoomRange zooms);

bool is_inside(const Center& center, const Bounds& bounds);

/// Moves the centre into the bounds and zooms if it is missing or outside them.
void fit_center(Metadata& metadata);

}  // namespace tilewright
