// JSON, with the nesting limit applied. GDAL's own classes read a "/" in a key as a path, and
// field and layer names have those.
#pragma once

#include <nlohmann/json.hpp>

#include <string>
#include <string_view>

namespace tilewright {

/// Keys keep the order of the text, which is the order of a layer's fields.
using Json = nlohmann::ordered_json;

/// Throws a FormatError that says where the text goes wrong.
Json parse_json(std::string_view text);

/// Compact text. Bytes that are not UTF-8 are replaced.
std::string to_text(const Json& json);

/// The member `key` of `object`, or null if there is none or `object` is not an object.
const Json& member(const Json& object, const std::string& key);

/// The member `key` if it is a string, and otherwise an empty one.
std::string text_member(const Json& object, const std::string& key);

}  // namespace tilewright
