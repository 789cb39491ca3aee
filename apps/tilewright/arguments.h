// The words of a command line, sorted into options and the rest.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "frmts/port/error.h"

namespace tilewright::app {

/// The command line itself is wrong, which has an exit code of its own.
class BadArguments : public Error {
  public:
    using Error::Error;
};

class Arguments {
  public:
    /// A value follows its option as the next word, or after "=".
    Arguments(std::span<const std::string> words, std::span<const std::string_view> flags,
              std::span<const std::string_view> with_value);

    bool has(const std::string& option) const { return options_.contains(option); }
    std::vector<std::string> all(const std::string& option) const;

    /// Throws if it was given more than once.
    std::optional<std::string> one(const std::string& option) const;

    const std::vector<std::string>& operands() const { return operands_; }

  private:
    std::multimap<std::string, std::string> options_;
    std::vector<std::string> operands_;
};

}  // namespace tilewright::app
