// The subcommands. Each declares its flags once, for both the parser and the help.
#pragma once

#include "alg/common/progress.h"
#include "apps/tilewright/arguments.h"

namespace tilewright::app {

struct Command {
    std::string_view name;
    std::string_view operands;
    std::string_view summary;
    std::string_view details;
    std::span<const Flag> flags;
    std::string_view examples;

    /// Returns the exit code. After SIGINT or SIGTERM, `progress` throws Cancelled.
    int (*run)(const Arguments& arguments, const Progress& progress);
};

extern const Command copy_command;
extern const Command info_command;
extern const Command serve_command;
extern const Command tile_command;
extern const Command diff_command;
extern const Command verify_command;
extern const Command shard_command;

}  // namespace tilewright::app
