// The tilewright command: what GDAL's utilities have no words for.
#include <gdal.h>

#include <algorithm>
#include <csignal>

#include "apps/tilewright/commands.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

constexpr std::string_view help = R"(Usage:
  tilewright copy IN... OUT [options]   Convert, extract or merge archives without re-tiling
  tilewright verify FILE [options]      Check an archive against its specification
  tilewright --help | --version

IN and FILE are MBTiles or PMTiles: a path, a URL, or any /vsi path of GDAL.
OUT ends in .mbtiles or .pmtiles. Where inputs share a tile, the later one is on top.

Options of copy:
  --bbox W,S,E,N     Keep the tiles that reach this box, in degrees
  --region FILE      Keep the tiles that reach the polygons of this vector file
  --minzoom Z        Leave out lower zooms
  --maxzoom Z        Leave out higher zooms
  --co NAME=VALUE    A creation option, such as ATTRIBUTION, SCHEMA or TILE_COMPRESSION
  --overwrite        Replace OUT if it exists

Options of verify:
  --deep             Also decode each distinct tile, and check its geometry
  --json             Print the findings as JSON

Exit code: 0 for success, 1 for a failure or an invalid archive, 2 for a wrong command line.
)";

volatile std::sig_atomic_t interrupted = 0;

/// The first signal lets the job remove its temporary files. A second one ends it at once.
void note_signal(int signal) {
    interrupted = 1;
    std::signal(signal, SIG_DFL);
}

int run(const std::vector<std::string>& words) {
    const auto options_end = std::ranges::find(words, "--");
    if (std::any_of(words.begin(), options_end,
                    [](const std::string& word) { return word == "--help" || word == "-h"; })) {
        fmt::print("{}", help);
        return 0;
    }
    if (words.empty()) throw BadArguments("a command is needed");
    if (words[0] == "--version") {
        fmt::print("tilewright {} (GDAL {})\n", TILEWRIGHT_VERSION,
                   GDALVersionInfo("RELEASE_NAME"));
        return 0;
    }
    if (words[0] != "copy" && words[0] != "verify") {
        throw BadArguments("unknown command {}", words[0]);
    }

    std::signal(SIGINT, note_signal);
    std::signal(SIGTERM, note_signal);
    const Progress progress = [show = terminal_progress(words[0])](double done) {
        if (interrupted != 0) throw Cancelled();
        show(done);
    };
    return (words[0] == "copy" ? run_copy : run_verify)(std::span(words).subspan(1), progress);
}

}  // namespace
}  // namespace tilewright::app

int main(int argc, char** argv) {
    using namespace tilewright;
    try {
        return app::run(platform::arguments(argc, argv));
    } catch (const app::BadArguments& error) {
        std::fprintf(stderr, "tilewright: %s\nSee tilewright --help.\n",
                     printable(error.what()).c_str());
        return 2;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "tilewright: %s\n", printable(error.what()).c_str());
        return 1;
    }
}
