#include "apps/tilewright/arguments.h"

#include <algorithm>

namespace tilewright::app {

Arguments::Arguments(std::span<const std::string> words, std::span<const std::string_view> flags,
                     std::span<const std::string_view> with_value) {
    for (auto word = words.begin(); word != words.end(); ++word) {
        if (*word == "--") {
            operands_.insert(operands_.end(), word + 1, words.end());
            return;
        }
        const std::size_t equals = word->find('=');
        const std::string name = word->substr(0, equals);
        if (!word->starts_with('-')) {
            operands_.push_back(*word);
        } else if (std::ranges::count(flags, *word) > 0) {
            options_.emplace(*word, "");
        } else if (std::ranges::count(with_value, name) == 0) {
            throw BadArguments("unknown option {}", *word);
        } else if (equals != std::string::npos) {
            options_.emplace(name, word->substr(equals + 1));
        } else if (++word != words.end()) {
            options_.emplace(name, *word);
        } else {
            throw BadArguments("{} needs a value", name);
        }
    }
}

std::vector<std::string> Arguments::all(const std::string& option) const {
    std::vector<std::string> values;
    for (auto [at, end] = options_.equal_range(option); at != end; ++at) {
        values.push_back(at->second);
    }
    return values;
}

std::optional<std::string> Arguments::one(const std::string& option) const {
    if (options_.count(option) > 1) throw BadArguments("{} is given more than once", option);
    return has(option) ? std::optional(options_.find(option)->second) : std::nullopt;
}

}  // namespace tilewright::app
