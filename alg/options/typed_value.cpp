#include "alg/options/typed_value.h"

#include <fmt/core.h>

#include "frmts/port/text.h"

namespace tilewright {
namespace {

std::string_view unquoted(std::string_view value) {
    value = trim(value);
    const bool is_quoted = value.size() > 1 && value.front() == value.back() &&
                           (value.front() == '"' || value.front() == '\'');
    return is_quoted ? trim(value.substr(1, value.size() - 2)) : value;
}

bool is_same_word(std::string_view a, std::string_view b) {
    const auto letters = [](std::string_view word) {
        std::string kept = lower_case(word);
        std::erase_if(kept, [](char c) { return c == '_' || c == '-' || c == ' '; });
        return kept;
    };
    return letters(a) == letters(b);
}

std::optional<std::string> choice_for(const OptionSpec& option, std::string_view word) {
    for (const Choice& choice : option.choices) {
        const bool is_synonym = std::ranges::any_of(synonyms(), [&](const Synonym& other) {
            return other.choice == choice.name && is_same_word(other.word, word);
        });
        if (is_synonym || (is_same_word(choice.name, word) && !word.starts_with('-'))) {
            return std::string(choice.name);
        }
    }
    return std::nullopt;
}

bool is_numeric(const OptionSpec& option) {
    return option.type == OptionType::Integer || option.type == OptionType::Number;
}

}  // namespace

std::optional<std::string> tidy_value(const OptionSpec& option, std::string_view value) {
    value = unquoted(value);
    if (auto choice = choice_for(option, value)) return choice;
    if (option.type == OptionType::Flag) {
        const std::string word = lower_case(value);
        for (const char* yes : {"yes", "y", "true", "on", "1"}) {
            if (word == yes) return "YES";
        }
        for (const char* no : {"no", "n", "false", "off", "0"}) {
            if (word == no) return "NO";
        }
    }
    const std::optional<double> number = is_numeric(option) ? parse_number(value) : std::nullopt;
    if (!number || (option.type == OptionType::Integer && *number != std::floor(*number))) {
        return std::nullopt;
    }
    if (option.range && (*number < option.range->min || *number > option.range->max)) {
        return std::nullopt;
    }
    return std::string(value);
}

std::optional<std::string> nearest_value(const OptionSpec& option, std::string_view value) {
    value = unquoted(value);
    // The type is only a label, which GDAL's own drivers store whatever it says.
    if (option.name == "TYPE") return std::string(value);
    if (value.ends_with('%')) value.remove_suffix(1);
    const std::optional<double> number = is_numeric(option) ? parse_number(value) : std::nullopt;
    if (!number || !option.range) return std::nullopt;
    const double allowed = std::clamp(*number, option.range->min, option.range->max);
    // Never clamp a zoom or EXTENT: the nearest allowed value would give quite other tiles.
    const bool can_clamp = !option.is_zoom() && option.name != "EXTENT";
    if (allowed != *number && !can_clamp) return std::nullopt;
    return fmt::format("{:.0f}", std::floor(allowed));
}

}  // namespace tilewright
