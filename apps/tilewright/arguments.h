// The words of a command line, sorted into options and the rest.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "frmts/port/error.h"
#include "frmts/tileset/scheme.h"

namespace tilewright::app {

/// The command line itself is wrong, which has an exit code of its own.
class BadArguments : public Error {
  public:
    using Error::Error;
};

struct Flag {
    std::string_view name;
    std::string_view value;  ///< What the help calls it, or empty if the flag takes none.
    std::string_view help;
};

/// Of the commands that only read.
inline constexpr Flag scheme_flag{
    "--scheme", "xyz|tms",
    "Whether the rows of a folder or MBTiles count from the top or the bottom"};

class Arguments {
  public:
    /// A value follows its option as the next word, or after "=".
    Arguments(std::span<const std::string> words, std::span<const Flag> flags);

    bool has(const std::string& option) const { return options_.contains(option); }
    std::vector<std::string> all(const std::string& option) const;

    /// Throws if it was given more than once.
    std::optional<std::string> one(const std::string& option) const;

    /// The same for a whole number from 0 to `most`.
    int number(const std::string& option, int most, int fallback) const;

    /// Auto if --scheme was not given.
    Scheme scheme() const;

    const std::vector<std::string>& operands() const { return operands_; }

  private:
    std::multimap<std::string, std::string> options_;
    std::vector<std::string> operands_;
};

/// Z/X/Y, perhaps with an extension. Throws unless it is on the map.
TileId parse_tile(std::string_view text);

}  // namespace tilewright::app
