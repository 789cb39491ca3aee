#include "alg/inspect/metadata_diff.h"

#include <cpl_conv.h>

#include "alg/copy/describe.h"
#include "alg/output/complete.h"
#include "frmts/folder/record.h"
#include "frmts/pmtiles/conform.h"
#include "frmts/port/error.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright::inspect {
namespace {

/// PMTiles rounds degrees to seven places.
constexpr double degree_tolerance = 2e-7;

using Rows = std::map<std::string, std::string>;

Rows comparable_rows(const copy::Input& input, std::size_t threads) {
    Metadata metadata = copy::merged_metadata({&input, 1}, {}, threads);
    const bool is_named = !metadata.text.get("name").empty();
    complete_metadata(input.reader->path(), metadata);
    pmtiles::conform(metadata);

    Rows rows;
    for (const auto& [key, json] : std::exchange(metadata.structured, {})) rows[key] = json;
    for (const auto& [key, text] : metadata.to_rows()) rows[key] = text;
    if (!is_named) rows.erase("name");
    for (const char* key : {"scheme", tiles_hash_key, folder::record_key}) rows.erase(key);
    return rows;
}

bool declares_center(const copy::Input& input) {
    const std::optional<Center>& declared = input.reader->metadata().center;
    const std::optional<Bounds>& bounds = input.survey.metadata.bounds;
    return declared && bounds && is_inside(*declared, *bounds);
}

/// A tileset that is given no name is named after its file.
bool has_default_name(const copy::Input& input, const Rows& rows) {
    return !rows.contains("name") ||
           rows.at("name") == CPLGetBasename(input.reader->path().c_str());
}

bool is_same_value(const std::string& key, const std::string& a, const std::string& b) {
    if (a == b) return true;
    if (key == "bounds" || key == "center") {
        return std::ranges::equal(parse_numbers(a), parse_numbers(b), [](double x, double y) {
            return std::abs(x - y) <= degree_tolerance;
        });
    }
    try {
        // Spacing and the order of keys mean nothing in JSON.
        const nlohmann::json sorted = parse_json(a);
        return sorted.is_structured() && sorted == nlohmann::json(parse_json(b));
    } catch (const FormatError&) {
        return false;
    }
}

/// Someone who checks a fix to the metadata should hear of it, though the content is the same.
void warn_of_corrected_rows(const copy::Input& first, const copy::Input& second,
                            const std::map<std::string, MetadataChange>& corrected) {
    const Items a = first.reader->metadata().to_rows();
    const Items b = second.reader->metadata().to_rows();
    for (const auto& [key, change] : corrected) {
        const bool is_from_tiles = key == "format" || key == "minzoom" || key == "maxzoom";
        if (is_from_tiles && change.before == change.after && a.find(key) != nullptr &&
            b.find(key) != nullptr && a.get(key) != b.get(key)) {
            warn("they declare the {} {} and {}, but by the tiles of both it is {}", key,
                 a.get(key), b.get(key), change.before.value_or(""));
        }
    }
}

}  // namespace

std::vector<MetadataChange> compare_metadata(const copy::Input& first, const copy::Input& second,
                                             std::size_t threads) {
    const Rows a = comparable_rows(first, threads);
    const Rows b = comparable_rows(second, threads);
    std::map<std::string, MetadataChange> all;
    for (const auto& [key, value] : a) all[key].before = value;
    for (const auto& [key, value] : b) all[key].after = value;
    if (!declares_center(first) || !declares_center(second)) all.erase("center");
    if (has_default_name(first, a) && has_default_name(second, b)) all.erase("name");
    warn_of_corrected_rows(first, second, all);

    std::vector<MetadataChange> changes;
    for (auto& [key, change] : all) {
        if (change.before && change.after && is_same_value(key, *change.before, *change.after)) {
            continue;
        }
        change.key = key;
        changes.push_back(std::move(change));
    }
    return changes;
}

}  // namespace tilewright::inspect
