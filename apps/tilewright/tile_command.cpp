// tilewright tile
#include "apps/tilewright/commands.h"
#include "apps/tilewright/info_report.h"
#include "apps/tilewright/inputs.h"
#include "frmts/port/file.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

int run_tile(const Arguments& arguments, const Progress& /*progress*/) {
    const std::vector<std::string>& words = arguments.operands();
    // go-pmtiles takes the numbers as three words.
    if (words.size() != 2 && words.size() != 4) throw BadArguments("tile needs a file, and Z/X/Y");
    const TileId tile = parse_tile(join({words.begin() + 1, words.end()}, "/"));
    const auto reader =
        std::move(open_tilesets(std::span(arguments.operands()).first(1), arguments.scheme())[0]);
    Bytes bytes = read_existing_tile(*reader, tile);
    if (arguments.has("--decompress")) {
        bytes =
            with_context([&] { return reader->name_of(tile); },
                         [&] { return unpack_tile(bytes, reader->metadata().compression).data; });
    }
    if (platform::stdout_is_terminal()) {
        throw UsageError("a tile is not text; send it to a file with >, or see `info --tile`");
    }
    // GDAL puts the stream into binary mode, where the system has another.
    File out("/vsistdout/", File::Mode::Stream);
    out.write(0, bytes);
    out.close();
    return 0;
}

constexpr auto tile_flags = std::to_array<Flag>({
    {"--decompress", "", "Remove gzip, Brotli or Zstandard first"},
    scheme_flag,
});

}  // namespace

const Command tile_command{
    "tile",
    "FILE Z/X/Y",
    "Print one tile's bytes, as they are stored",
    R"(Y counts from the top, as in web maps. The exit code is 1 if there is no such tile.
)",
    tile_flags,
    R"(
  tilewright tile ortho.pmtiles 12/2138/1420 > tile.png
  tilewright tile map.mbtiles 6/33/22 --decompress > tile.pbf
)",
    run_tile};

}  // namespace tilewright::app
