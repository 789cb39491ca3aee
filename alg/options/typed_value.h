// Reading the value of an option as people type it.
#pragma once

#include "alg/options/table.h"

namespace tilewright {

/// The value as the table spells it, or nothing if it is not allowed. Case, padding and quotes are
/// ignored, as are '_', '-' and spaces in a word.
std::optional<std::string> tidy_value(const OptionSpec& option, std::string_view value);

/// For a value that is not allowed, the nearest one that is. Nothing if only the default will do.
std::optional<std::string> nearest_value(const OptionSpec& option, std::string_view value);

}  // namespace tilewright
