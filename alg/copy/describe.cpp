#include "alg/copy/describe.h"

#include "alg/output/complete.h"
#include "alg/vector/read/layer_scan.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"

namespace tilewright::copy {
namespace {

void add_missing(const Items& from, Items& to) {
    for (const auto& [name, value] : from) {
        if (to.find(name) == nullptr) to.set(name, value);
    }
}

/// Reading all of a larger input is too slow a way to learn of a typing mistake.
constexpr std::uint64_t largest_to_search = 1024 * limits::mebibyte;

template <class List>
std::vector<mvt::LayerInfo> layers_of(std::span<const Input> inputs, const List& list,
                                      std::size_t threads) {
    std::vector<mvt::LayerInfo> layers;
    for (const Input& input : inputs) mvt::merge_layers(layers, list(*input.reader, threads));
    return layers;
}

/// Metadata may be out of date, so a name is refused only after a look at all the tiles.
std::vector<mvt::LayerInfo> filtered_layers(std::span<const Input> inputs, const NameFilter& filter,
                                            std::size_t threads) {
    try {
        return filter.apply(layers_of(inputs, vector::list_layers, threads));
    } catch (const UsageError& error) {
        for (const Input& input : inputs) {
            if (is_remote_path(input.reader->path()) ||
                input.reader->file_size() > largest_to_search) {
                throw UsageError("{} (by the metadata; the tiles were not all read)", error.what());
            }
        }
    }
    return filter.apply(layers_of(inputs, vector::list_layers_in_full, threads));
}

/// TileJSON lets a field have a description in the place of its type.
void keep_descriptions(const Metadata& input, const NameFilter& filter, Json& entries) {
    const std::string* declared = input.structured.find("vector_layers");
    if (declared == nullptr) return;
    for (const Json& layer : parse_json(*declared)) {
        const std::string id = text_member(layer, "id");
        const std::optional<std::string_view> name = filter.layers.apply(id);
        const auto entry = std::ranges::find_if(
            entries, [&](const Json& one) { return text_member(one, "id") == name; });
        if (entry == entries.end()) continue;
        for (const auto& [key, text] : member(layer, "fields").items()) {
            const std::optional<std::string_view> field = filter.fields.apply(key);
            if (!field || !text.is_string() ||
                text_member((*entry)["fields"], std::string(*field)) != "String") {
                continue;
            }
            const std::string word = lower_case(text.get<std::string>());
            if (word != "number" && word != "boolean") {
                (*entry)["fields"][std::string(*field)] = text;
            }
        }
    }
}

void write_filtered_layers(std::span<const Input> inputs, const NameFilter& filter,
                           std::size_t threads, Metadata& output) {
    const bool had_statistics =
        output.structured.find("tilestats") != nullptr || output.text.find("tilestats") != nullptr;
    mvt::write_layers(filtered_layers(inputs, filter, threads), output);
    if (!had_statistics) output.structured.erase("tilestats");
    Json entries = parse_json(output.structured.get("vector_layers"));
    for (const Input& input : inputs) keep_descriptions(input.survey.metadata, filter, entries);
    output.structured.set("vector_layers", to_text(entries));
}

}  // namespace

void check_compatible(std::span<const Input> inputs, int top_zoom) {
    const auto kind = [](const Survey& survey) {
        if (is_vector(survey.metadata.format)) return std::string("vector tiles");
        if (!is_image(survey.metadata.format)) {
            return fmt::format("{} tiles", format_name(survey.metadata.format));
        }
        const Terrain terrain = terrain_of(survey.metadata.text);
        return fmt::format(
            "{} px {}", survey.tile_size,
            terrain == Terrain::None ? "images" : std::string(encoding_name(terrain)) + " terrain");
    };
    for (const Input& input : inputs) {
        if (std::min(input.survey.zooms.back(), top_zoom) !=
            std::min(inputs[0].survey.zooms.back(), top_zoom)) {
            warn(
                "{} ends at zoom {} and {} at zoom {}, so one will be missing from the highest "
                "zooms; --maxzoom evens them out",
                inputs[0].reader->path(), inputs[0].survey.zooms.back(), input.reader->path(),
                input.survey.zooms.back());
        }
        if (kind(input.survey) == kind(inputs[0].survey)) continue;
        throw UsageError("{} has {} and {} has {}, which cannot be in one archive",
                         inputs[0].reader->path(), kind(inputs[0].survey), input.reader->path(),
                         kind(input.survey));
    }
}

Metadata merged_metadata(std::span<const Input> inputs, const NameFilter& filter,
                         std::size_t threads) {
    Metadata merged = inputs[0].survey.metadata;
    for (const Input& input : inputs.subspan(1)) {
        const Metadata& more = input.survey.metadata;
        const std::string credit = merged.text.get("attribution");
        if (const std::string added = more.text.get("attribution");
            credit.find(added) == std::string::npos) {
            merged.text.set("attribution",
                            credit.empty() ? added : fmt::format("{}; {}", credit, added));
        }
        add_missing(more.text, merged.text);
        add_missing(more.structured, merged.structured);
        Box box = Box::of(*merged.bounds);
        box.add(Box::of(*more.bounds));
        merged.bounds = box.bounds();
        merged.center.reset();
    }
    if (!is_vector(merged.format)) {
        if (filter.empty()) return merged;
        throw UsageError("{} has {} tiles, which have no layers or fields to choose from",
                         inputs[0].reader->path(), format_name(merged.format));
    }

    // The item "encoding" may be missing, wrong, or from an input in the other one.
    set_vector_format(merged.format, merged);
    if (!filter.empty()) {
        write_filtered_layers(inputs, filter, threads, merged);
        return merged;
    }
    std::vector<mvt::LayerInfo> layers;
    try {
        layers = layers_of(inputs, vector::list_layers, threads);
    } catch (const FormatError& error) {
        // The bytes of a later version of MLT can still be copied.
        if (inputs.size() > 1 || merged.format != TileFormat::Mlt) throw;
        warn("the layers could not be listed: {}", error.what());
        return merged;
    }
    // Metadata that the tiles do not contradict keeps its exact text.
    const auto declared = mvt::read_layers(merged);
    const auto has_same_fields = [](const mvt::LayerInfo& a, const mvt::LayerInfo& b) {
        return a.fields.size() == b.fields.size();
    };
    if (inputs.size() > 1 || !declared || !std::ranges::equal(*declared, layers, has_same_fields)) {
        mvt::write_layers(layers, merged);
    }
    return merged;
}

void declare_as_text(const mlt::TextFields& fields, Metadata& metadata) {
    auto layers = fields.empty() ? std::nullopt : mvt::read_layers(metadata);
    if (!layers) return;
    bool has_changed = false;
    for (mvt::LayerInfo& layer : *layers) {
        for (mvt::FieldInfo& field : layer.fields) {
            if (!fields.contains({layer.name, field.name})) continue;
            has_changed |=
                std::exchange(field.type, mvt::FieldType::String) != mvt::FieldType::String;
        }
    }
    if (has_changed) mvt::write_layers(*layers, metadata);
}

}  // namespace tilewright::copy
