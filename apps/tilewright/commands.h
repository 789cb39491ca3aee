// The subcommands. Each takes the words after its name, and returns the exit code.
#pragma once

#include "alg/common/progress.h"
#include "apps/tilewright/arguments.h"

namespace tilewright::app {

int run_copy(std::span<const std::string> words, const Progress& progress);
int run_verify(std::span<const std::string> words, const Progress& progress);

}  // namespace tilewright::app
