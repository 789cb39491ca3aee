#include "frmts/port/json.h"

#include "frmts/port/error.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

/// Copying and printing a value both recurse, and adding a key searches the keys before it, so the
/// shape of the text is bounded before anything is built.
void check_limits(std::string_view text) {
    std::vector<std::size_t> keys_of_open_values;
    std::size_t key_comparisons = 0;
    std::size_t values = 0;
    bool in_string = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char c = text[i];
        if (c == '"') {
            in_string = !in_string;
        } else if (in_string) {
            if (c == '\\') ++i;
        } else if (c == '[' || c == '{') {
            keys_of_open_values.push_back(0);
            if (keys_of_open_values.size() > limits::json_depth) {
                throw FormatError("the JSON is nested deeper than the limit of {}",
                                  limits::json_depth);
            }
        } else if (keys_of_open_values.empty()) {
            continue;
        } else if (c == ']' || c == '}') {
            keys_of_open_values.pop_back();
        } else if (c == ',' && ++values >= limits::json_values) {
            throw FormatError("the JSON is past the limit of {} values", limits::json_values);
        } else if (c == ':') {
            key_comparisons += keys_of_open_values.back()++;
            if (key_comparisons > limits::json_keys * (limits::json_keys - 1) / 2) {
                throw FormatError("the JSON has objects past the limit of {} keys",
                                  limits::json_keys);
            }
        }
    }
}

}  // namespace

Json parse_json(std::string_view text) {
    const std::string clean = to_utf8(trim(text));
    check_limits(clean);
    try {
        return Json::parse(clean, nullptr, true, /*ignore_comments=*/true);
    } catch (const Json::exception& error) {
        const std::string_view message = error.what();
        throw FormatError("not valid JSON: {}", message.substr(message.find("] ") + 2, 200));
    }
}

std::string to_text(const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

const Json& member(const Json& object, const std::string& key) {
    static const Json null;
    const auto found = object.find(key);
    return found == object.end() ? null : *found;
}

std::string text_member(const Json& object, const std::string& key) {
    const Json& value = member(object, key);
    return value.is_string() ? value.get<std::string>() : "";
}

}  // namespace tilewright
