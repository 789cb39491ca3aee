#include "alg/copy/layer_metadata.h"

#include "alg/vector/read/layer_scan.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"

namespace tilewright::copy {
namespace {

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

void describe_layers(std::span<const Input> inputs, const NameFilter& filter, std::size_t threads,
                     Metadata& output) {
    if (!filter.empty()) {
        write_filtered_layers(inputs, filter, threads, output);
        return;
    }
    std::vector<mvt::LayerInfo> layers;
    try {
        layers = layers_of(inputs, vector::list_layers, threads);
    } catch (const FormatError& error) {
        // The bytes of a later version of MLT can still be copied.
        if (inputs.size() > 1 || output.format != TileFormat::Mlt) throw;
        warn("the layers could not be listed: {}", error.what());
        return;
    }
    // Metadata that the tiles do not contradict keeps its exact text.
    const auto declared = mvt::read_layers(output);
    const auto has_same_fields = [](const mvt::LayerInfo& a, const mvt::LayerInfo& b) {
        return a.fields.size() == b.fields.size();
    };
    if (inputs.size() > 1 || !declared || !std::ranges::equal(*declared, layers, has_same_fields)) {
        mvt::write_layers(layers, output);
    }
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
