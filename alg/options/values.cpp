#include "alg/options/values.h"

#include "alg/options/typed_value.h"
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

/// Of two rows with one name, it is the one that allows the value, or else the one for the scope.
const OptionSpec* find_spec(OptionKind kind, std::string_view name, std::string_view value,
                            std::optional<OptionScope> scope = std::nullopt) {
    const std::vector<const OptionSpec*> rows = rows_named(kind, name);
    if (rows.size() < 2) return rows.empty() ? nullptr : rows[0];
    for (const OptionSpec* row : rows) {
        if (tidy_value(*row, value)) return row;
    }
    return rows[rows[1]->scope == scope ? 1 : 0];
}

/// Tiles are in Web Mercator, as both specifications say. GDAL's own vector writer refuses this
/// option whatever its value, and its raster writer ignores it.
void check_tiling_scheme(std::string_view value, bool is_raster) {
    const bool is_mercator = equal_ignoring_case(value, "GoogleMapsCompatible") ||
                             equal_ignoring_case(value, "WebMercatorQuad");
    if (is_raster && is_mercator) return;
    throw UsageError(
        "TILING_SCHEME={} cannot be used: MBTiles and PMTiles are always in Web Mercator "
        "(EPSG:3857), so leave it out",
        value);
}

/// What is wrong with the text of BOUNDS or CENTER, or null.
const char* fault_of_place(std::string_view name, std::string_view value) {
    if (name == "BOUNDS" && !parse_bounds(value)) {
        return "west,south,east,north in degrees, and have an area";
    }
    return name == "CENTER" && !parse_center(value) ? "longitude,latitude,zoom" : nullptr;
}

}  // namespace

OptionValues::OptionValues(OptionKind kind, CSLConstList list) : kind_(kind) {
    read(list, std::nullopt);
}

OptionValues OptionValues::from_gdal(OptionKind kind, OptionScope scope, CSLConstList list) {
    OptionValues values(kind, nullptr);
    values.read(list, scope);
    return values;
}

void OptionValues::read(CSLConstList list, std::optional<OptionScope> forgiving) {
    for (; list != nullptr && *list != nullptr; ++list) {
        const std::string_view pair = *list;
        const std::size_t equals = pair.find_first_of("=:");
        if (equals == std::string_view::npos) continue;
        const std::string_view name = trim(pair.substr(0, equals));
        // Text keeps its padding, unless it was typed as NAME = value.
        const bool is_spaced = equals > 0 && pair[equals - 1] == ' ';
        const std::string_view value =
            is_spaced ? trim(pair.substr(equals + 1)) : pair.substr(equals + 1);
        if (kind_ == OptionKind::Create && equal_ignoring_case(name, "TILING_SCHEME")) {
            check_tiling_scheme(trim(value), forgiving == OptionScope::Raster);
        }
        // Of two values for one name GDAL takes the first.
        const OptionSpec* option = find_spec(kind_, name, value, forgiving);
        if (option != nullptr && !has(option->name)) take(*option, value, forgiving);
    }
}

void OptionValues::take(const OptionSpec& option, std::string_view value,
                        std::optional<OptionScope> forgiving) {
    const OptionScope scope = forgiving.value_or(OptionScope::Both);
    if (scope != OptionScope::Both && option.scope != OptionScope::Both && option.scope != scope) {
        warn("{}={} is ignored: it is an option for {} tiles", option.name, value,
             option.scope == OptionScope::Raster ? "raster" : "vector");
        return;
    }
    const char* misplaced = fault_of_place(option.name, value);
    if (option.type == OptionType::Text && misplaced == nullptr) {
        given_.set(option.name, std::string(value));
        return;
    }
    if (const auto tidy = tidy_value(option, value)) {
        given_.set(option.name, *tidy);
        return;
    }
    if (trim(value).empty()) return;

    std::string allowed = misplaced != nullptr ? misplaced : option.allowed();
    if (const auto rows = rows_named(kind_, option.name); rows.size() > 1 && !forgiving) {
        allowed += ", or for vectors " + rows[1]->allowed();
    }
    const std::string fault =
        fmt::format("{}={} is not valid: it must be {}", option.name, value, allowed);
    const std::optional<std::string> nearest = nearest_value(option, value);
    // A zoom that is out of range is an error, except for rasters, where GDAL's own driver ignores
    // it.
    const bool is_bad_zoom =
        option.is_zoom() && !nearest && scope != OptionScope::Raster && parse_number(value);
    if (!forgiving || !is_built_in_option(option) || is_bad_zoom) throw UsageError("{}", fault);
    if (nearest) given_.set(option.name, *nearest);
    const std::string used = nearest.value_or(std::string(option.fallback));
    warn("{}; {}", fault, used.empty() ? "it is ignored" : "using " + used);
}

void OptionValues::fall_back_on(const OptionValues& defaults) {
    for (const auto& [name, value] : defaults.given_) {
        if (!has(name)) given_.set(name, value);
    }
}

const OptionSpec& OptionValues::spec(std::string_view name) const {
    const OptionSpec* option = find_spec(kind_, name, given_.get(name));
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

const Choice& OptionValues::chosen(std::string_view name) const {
    const std::span<const Choice> all = spec(name).choices;
    const auto found = std::ranges::find(all, text(name), &Choice::name);
    if (found == all.end()) throw Error("the option {} has no value", name);
    return *found;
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
