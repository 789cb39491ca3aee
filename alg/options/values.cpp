#include "alg/options/values.h"

#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

std::string read_text_file(const std::string& path) {
    const Bytes contents = read_file(path, limits::metadata_bytes);
    std::string text = decode_text_file(as_text(contents));
    // JSON in UTF-16 has zeros. Without them, text that decoding changes is in some code page.
    if (text != as_text(contents) && std::ranges::count(contents, 0) == 0) {
        warn(
            "{} is not UTF-8, and was read as Windows-1252; if its text comes out wrong, save it "
            "as UTF-8",
            path);
    }
    return text;
}

const OptionSpec* find_spec(OptionKind kind, std::string_view name) {
    for (const OptionSpec& option : option_table()) {
        if (option.kind == kind && equal_ignoring_case(option.name, name)) return &option;
    }
    return nullptr;
}

/// The value as the table spells it, or nothing if it is not allowed.
std::optional<std::string> tidy_value(const OptionSpec& option, std::string_view value) {
    for (const std::string_view choice : option.choice_list()) {
        if (equal_ignoring_case(choice, value)) return std::string(choice);
    }
    if (option.type == OptionType::Flag) {
        const std::string word = lower_case(value);
        if (word == "yes" || word == "true" || word == "on" || word == "1") return "YES";
        if (word == "no" || word == "false" || word == "off" || word == "0") return "NO";
    }
    if (option.type != OptionType::Integer && option.type != OptionType::Number) {
        return std::nullopt;
    }
    const std::optional<double> number = parse_number(value);
    if (!number || (option.type == OptionType::Integer && *number != std::floor(*number))) {
        return std::nullopt;
    }
    if (option.range && (*number < option.range->min || *number > option.range->max)) {
        return std::nullopt;
    }
    return std::string(value);
}

}  // namespace

OptionValues::OptionValues(OptionKind kind, CSLConstList list) : kind_(kind) {
    for (; list != nullptr && *list != nullptr; ++list) {
        const std::string_view pair = *list;
        const std::size_t equals = pair.find_first_of("=:");
        const OptionSpec* option = find_spec(kind, pair.substr(0, equals));
        // Of two values for one name GDAL takes the first.
        if (option == nullptr || equals == std::string_view::npos || has(option->name)) continue;
        const std::string_view value = pair.substr(equals + 1);
        if (option->type == OptionType::Text) {
            given_.set(option->name, std::string(value));
        } else if (const auto tidy = tidy_value(*option, trim(value))) {
            given_.set(option->name, *tidy);
        } else if (!trim(value).empty()) {
            throw UsageError("{}={} is not valid: it must be {}", option->name, value,
                             option->allowed());
        }
    }
}

const OptionSpec& OptionValues::spec(std::string_view name) const {
    const OptionSpec* option = find_spec(kind_, name);
    if (option == nullptr) throw Error("the option {} is not in the table", name);
    return *option;
}

bool OptionValues::has(std::string_view name) const {
    return given_.find(spec(name).name) != nullptr;
}

std::string OptionValues::text(std::string_view name) const {
    return has(name) ? given_.get(name) : std::string(spec(name).fallback);
}

bool OptionValues::flag(std::string_view name) const {
    return text(name) == "YES";
}

std::optional<double> OptionValues::number(std::string_view name) const {
    return parse_number(text(name));
}

std::optional<int> OptionValues::integer(std::string_view name) const {
    const std::optional<double> value = number(name);
    return value ? std::optional(static_cast<int>(*value)) : std::nullopt;
}

std::size_t OptionValues::position(std::string_view name) const {
    const std::vector<std::string_view> choices = spec(name).choice_list();
    const auto found = std::find(choices.begin(), choices.end(), text(name));
    return found == choices.end() ? 0 : found - choices.begin();
}

Json OptionValues::json_object(std::string_view name) const {
    const std::string value = text(name);
    if (trim(value).empty()) return Json::object();
    const bool is_inline = trim(value).starts_with('{');
    if (!is_inline && !file_exists(value)) {
        throw UsageError("{}={} is neither a JSON object nor a file that exists", name, value);
    }
    try {
        Json json = parse_json(is_inline ? value : read_text_file(value));
        if (!json.is_object()) throw FormatError("it must be a JSON object");
        return json;
    } catch (const FormatError& error) {
        throw UsageError("{}{}: {}", name, is_inline ? "" : "=" + value, error.what());
    }
}

}  // namespace tilewright
