#include "apps/tilewright/arguments.h"

#include <algorithm>

#include "frmts/port/text.h"
#include "frmts/tileset/tile_format.h"
#include "frmts/tileset/tile_name.h"

namespace tilewright::app {
namespace {

/// People also give a box as four words, as ogr2ogr's -spat takes it, or with spaces after commas.
std::vector<std::string> with_box_joined(std::span<const std::string> words) {
    const auto numbers_in = [](std::string_view word) {
        return parse_numbers(word.substr(0, word.size() - (word.ends_with(',') ? 1 : 0))).size();
    };
    std::vector<std::string> joined;
    for (std::size_t i = 0; i < words.size(); ++i) {
        joined.push_back(words[i]);
        if (words[i] != "--bbox") continue;
        std::string box;
        for (std::size_t count = 0;
             count < 4 && i + 1 < words.size() && numbers_in(words[i + 1]) > 0;) {
            count += numbers_in(words[++i]);
            box += (box.empty() || box.ends_with(',') ? "" : ",") + words[i];
        }
        if (!box.empty()) joined.push_back(box);
    }
    return joined;
}

}  // namespace

Arguments::Arguments(std::span<const std::string> words, std::span<const Flag> flags) {
    const std::vector<std::string> joined = with_box_joined(words);
    for (auto word = joined.begin(); word != joined.end(); ++word) {
        if (*word == "--") {
            operands_.insert(operands_.end(), word + 1, joined.end());
            return;
        }
        const std::size_t equals = word->find('=');
        const std::string name = word->substr(0, equals);
        const auto flag = std::ranges::find(flags, name, &Flag::name);
        if (!word->starts_with('-')) {
            operands_.push_back(*word);
        } else if (flag == flags.end() || (flag->value.empty() && *word != name)) {
            throw BadArguments("unknown option {}", *word);
        } else if (flag->value.empty()) {
            options_.emplace(name, "");
        } else if (equals != std::string::npos) {
            options_.emplace(name, word->substr(equals + 1));
        } else if (++word != joined.end()) {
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

int Arguments::number(const std::string& option, int most, int fallback) const {
    const std::optional<std::string> text = one(option);
    const std::int64_t value = text ? parse_integer(*text).value_or(-1) : fallback;
    if (value < 0 || value > most) {
        throw BadArguments("{} must be a whole number from 0 to {}", option, most);
    }
    return static_cast<int>(value);
}

Scheme Arguments::scheme() const {
    const std::optional<std::string> text = one("--scheme");
    if (!text) return Scheme::Auto;
    for (const Scheme scheme : {Scheme::Xyz, Scheme::Tms}) {
        if (equal_ignoring_case(trim(*text), scheme_name(scheme))) return scheme;
    }
    throw BadArguments("--scheme must be xyz or tms, not {}", *text);
}

TileId parse_tile(std::string_view text) {
    const std::string_view name = trim(text);
    const std::size_t dot = name.find('.');
    const bool has_extension =
        dot != std::string_view::npos && parse_format(name.substr(dot + 1)) != TileFormat::Unknown;
    const std::optional<TileId> tile = tile_named(has_extension ? name.substr(0, dot) : name);
    if (tile) return *tile;
    throw BadArguments(
        "{} is no tile; it must be Z/X/Y, with Z up to {}, and X and Y below 2 to the power of Z",
        text, max_zoom);
}

}  // namespace tilewright::app
