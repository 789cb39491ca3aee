// The tilewright command: what GDAL's utilities have no words for.
#include <gdal.h>

#include <algorithm>
#include <csignal>

#include "apps/tilewright/commands.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

constexpr std::array commands{&copy_command, &info_command,   &serve_command, &tile_command,
                              &diff_command, &verify_command, &shard_command};

const Command* find_command(const std::vector<std::string>& words) {
    for (const Command* command : commands) {
        if (!words.empty() && words[0] == command->name) return command;
    }
    return nullptr;
}

void print_overview() {
    fmt::print("Usage: tilewright COMMAND ... | --help | --version\n\nCommands:\n");
    for (const Command* command : commands) {
        fmt::print("  {:<7}{:<13}{}\n", command->name, command->operands, command->summary);
    }
    fmt::print(R"(
Inputs are MBTiles or PMTiles, as a path, a URL or any /vsi path of GDAL. All commands but verify
and shard also take a folder of z/x/y files. `tilewright COMMAND --help` gives options and examples.

Exit code: 0 for success; 1 for a failure, an invalid archive or a difference; 2 for a wrong
command line.
)");
}

void print_help(const Command& command) {
    fmt::print("Usage: tilewright {} {} [options]\n\n{}.\n{}\nOptions:\n", command.name,
               command.operands, command.summary, command.details);
    for (const Flag& flag : command.flags) {
        fmt::print("  {:<24}{}\n", fmt::format("{} {}", flag.name, flag.value), flag.help);
    }
    fmt::print("\nExamples:{}", command.examples);
}

volatile std::sig_atomic_t interrupted = 0;

/// The first signal lets the job remove its temporary files. A second one ends it at once.
void note_signal(int signal) {
    interrupted = 1;
    std::signal(signal, SIG_DFL);
}

int run(const std::vector<std::string>& words) {
    const Command* command = find_command(words);
    const auto options_end = std::ranges::find(words, "--");
    if (std::any_of(words.begin(), options_end,
                    [](const std::string& word) { return word == "--help" || word == "-h"; })) {
        command != nullptr ? print_help(*command) : print_overview();
        return 0;
    }
    if (words.empty()) throw BadArguments("a command is needed");
    if (words[0] == "--version") {
        fmt::print("tilewright {} (GDAL {})\n", TILEWRIGHT_VERSION,
                   GDALVersionInfo("RELEASE_NAME"));
        return 0;
    }
    if (command == nullptr) throw BadArguments("unknown command {}", words[0]);

    std::signal(SIGINT, note_signal);
    std::signal(SIGTERM, note_signal);
#ifdef SIGHUP
    // Under nohup it is ignored, and has to stay so.
    if (std::signal(SIGHUP, note_signal) == SIG_IGN) std::signal(SIGHUP, SIG_IGN);
#endif
    const Progress progress = [show = terminal_progress(words[0])](double done) {
        if (interrupted != 0) throw Cancelled();
        show(done);
    };
    const int code = command->run(Arguments(std::span(words).subspan(1), command->flags), progress);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
        throw IoError("cannot write the output");
    }
    return code;
}

}  // namespace
}  // namespace tilewright::app

int main(int argc, char** argv) {
    using namespace tilewright;
    std::vector<std::string> words;
    try {
        words = platform::arguments(argc, argv);
        if (!words.empty() && words[0] == "help") {
            words.erase(words.begin());
            words.emplace_back("--help");
        }
        return app::run(words);
    } catch (const app::BadArguments& error) {
        const bool is_known = app::find_command(words) != nullptr;
        std::fprintf(stderr, "tilewright: %s\nSee tilewright %s%s--help.\n",
                     printable(error.what()).c_str(), is_known ? words[0].c_str() : "",
                     is_known ? " " : "");
        return 2;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "tilewright: %s\n", printable(error.what()).c_str());
        return 1;
    }
}
