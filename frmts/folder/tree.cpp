#include "frmts/folder/tree.h"

#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"
#include "frmts/tileset/tile_format.h"

namespace tilewright::folder {
namespace {

/// Of a tile for screens with twice the pixels.
constexpr std::string_view doubled_mark = "@2x";

/// The digits that a name starts with, and any minus sign before them.
std::string_view number_in(std::string_view name) {
    return name.substr(0, name.find_first_not_of("0123456789", name.starts_with('-') ? 1 : 0));
}

bool is_numbered(const FolderEntry& entry) {
    return entry.is_folder && number_in(entry.name) == entry.name && parse_integer(entry.name);
}

/// A link to a zoom that leads nowhere, or a folder such as "z8" or "9 - Copy".
bool may_be_zoom(const FolderEntry& entry) {
    if (!entry.is_folder) return parse_integer(entry.name).has_value();
    const std::string name = lower_case(entry.name);
    return name.find_first_of("0123456789") ==
           (name.starts_with('z') || name.starts_with('l') ? 1 : 0);
}

std::string bare_extension(std::string_view suffix) {
    std::string text =
        lower_case(suffix.substr(suffix.starts_with(doubled_mark) ? doubled_mark.size() : 0));
    for (const std::string_view packed : {".gz", ".br", ".zst"}) {
        if (text.ends_with(packed)) text.resize(text.size() - packed.size());
    }
    // Mapbox's tools write y.vector.pbf.
    if (text == ".vector.pbf") return "pbf";
    return text.empty() ? "" : text.substr(1);
}

/// What tilers, GDAL and file managers leave beside tiles.
bool is_companion(std::string_view name) {
    constexpr std::array endings{".xml", ".kml", ".html", ".htm", ".wld",      ".pgw",
                                 ".jgw", ".prj", ".txt",  ".ini", "thumbs.db", ":zone.identifier"};
    const std::string lower = lower_case(name);
    return name.starts_with('.') ||
           std::ranges::any_of(endings, [&](const char* end) { return lower.ends_with(end); });
}

}  // namespace

void LeftOut::add(const std::string& name) {
    if (count++ == 0 || name < example) example = name;
}

std::string root_of(const std::string& path) {
    return path.substr(0, std::max<std::size_t>(path.find_last_not_of('/') + 1, 1));
}

Tree::Tree(std::string root, std::string extension)
    : root_(std::move(root)), own_extension_(std::move(extension)) {
    for (const FolderEntry& zoom : list_folder(root_)) {
        if (!is_numbered(zoom)) {
            if (may_be_zoom(zoom)) unknown_.add(zoom.name);
            continue;
        }
        for (const FolderEntry& column : list_folder(root_ + "/" + zoom.name)) {
            const std::string place = zoom.name + "/" + column.name;
            if (!is_numbered(column)) {
                if (!is_companion(column.name)) unknown_.add(place);
                continue;
            }
            for (const FolderEntry& file : list_folder(root_ + "/" + place)) {
                if (is_companion(file.name)) continue;
                if (file.is_folder) {
                    unknown_.add(place + "/" + file.name);
                } else {
                    add({zoom.name, column.name, file.name}, file.size);
                }
            }
        }
    }
    // Doubled tiles are the tileset only if there are no others.
    const auto is_doubled = [&](const TreeFile& file) {
        return spellings_[file.spelling].second.starts_with(doubled_mark);
    };
    if (!std::ranges::all_of(tiles_, is_doubled)) {
        for (const TreeFile& file : tiles_) {
            if (is_doubled(file)) unknown_.add(name_of(file));
        }
        std::erase_if(tiles_, is_doubled);
    }
    const auto in_order = [&](const TreeFile& a, const TreeFile& b) {
        return a.stored != b.stored ? a.stored < b.stored
                                    : spellings_[a.spelling] < spellings_[b.spelling];
    };
    std::ranges::sort(tiles_, in_order);
    std::ranges::sort(grids_, in_order);
}

void Tree::add(const std::array<std::string_view, 3>& names, std::uint64_t size) {
    const auto name = [&] { return fmt::format("{}/{}/{}", names[0], names[1], names[2]); };
    Spelling spelling;
    spelling.second = names[2].substr(number_in(names[2]).size());
    const std::string& suffix = spelling.second;
    const std::string extension = bare_extension(suffix);
    const bool is_tile =
        (suffix.empty() || suffix.starts_with('.') || suffix.starts_with(doubled_mark)) &&
        (extension.empty() || extension == own_extension_ ||
         parse_format(extension) != TileFormat::Unknown);
    if ((!is_tile && suffix != grid_suffix) || !parse_integer(number_in(names[2]))) {
        unknown_.add(name());
        return;
    }

    std::array<std::int64_t, 3> numbers{};
    for (std::size_t i = 0; i < names.size(); ++i) {
        const std::string_view digits = number_in(names[i]);
        numbers[i] = *parse_integer(digits);
        if (digits.size() > 1 && digits[0] == '0') spelling.first[i] = digits.size();
    }
    const auto [z, x, y] = numbers;
    if (z < 0 || z > max_zoom || (x | y) >> z != 0) {
        off_map_.add(name());
        return;
    }
    const auto [known, is_new] =
        spelling_numbers_.try_emplace(spelling, static_cast<std::uint32_t>(spellings_.size()));
    if (is_new) spellings_.push_back(spelling);
    const TileId stored{static_cast<int>(z), static_cast<std::uint32_t>(x),
                        static_cast<std::uint32_t>(y)};
    (is_tile ? tiles_ : grids_).push_back({stored, known->second, size});
}

std::span<const TreeFile> Tree::tiles_at(int zoom) const {
    const auto found = std::equal_range(
        tiles_.begin(), tiles_.end(), TreeFile{{zoom}},
        [](const TreeFile& a, const TreeFile& b) { return a.stored.z < b.stored.z; });
    return {found.first, found.second};
}

const TreeFile* Tree::find(TileId stored) const {
    const auto at = std::ranges::lower_bound(tiles_, stored, {}, &TreeFile::stored);
    return at != tiles_.end() && at->stored == stored ? &*at : nullptr;
}

std::string Tree::name_of(const TreeFile& file) const {
    const auto& [digits, suffix] = spellings_[file.spelling];
    const auto padded = [](std::uint32_t number, std::size_t width) {
        return fmt::format("{:0{}}", number, std::max<std::size_t>(width, 1));
    };
    return fmt::format("{}/{}/{}{}", padded(file.stored.z, digits[0]),
                       padded(file.stored.x, digits[1]), padded(file.stored.y, digits[2]), suffix);
}

std::string Tree::extension_of(const TreeFile& file) const {
    return bare_extension(spellings_[file.spelling].second);
}

Bytes Tree::read(const TreeFile& file) const {
    if (file.size > limits::tile_bytes) {
        throw FormatError("{}: {} bytes is past the limit of {}", path_of(file), file.size,
                          limits::tile_bytes);
    }
    // One byte more shows a file that has grown.
    Bytes bytes(file.size + 1);
    bytes.resize(File(path_of(file), File::Mode::Read).read_some(0, bytes));
    if (bytes.size() != file.size) {
        throw IoError("{} could not be read whole, or was changed meanwhile", path_of(file));
    }
    return bytes;
}

}  // namespace tilewright::folder
