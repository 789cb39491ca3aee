#include "alg/copy/describe.h"

#include "alg/copy/layer_metadata.h"
#include "alg/output/complete.h"
#include "frmts/port/error.h"

namespace tilewright::copy {
namespace {

void add_missing(const Items& from, Items& to) {
    for (const auto& [name, value] : from) {
        if (to.find(name) == nullptr) to.set(name, value);
    }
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
    describe_layers(inputs, filter, threads, merged);
    return merged;
}

}  // namespace tilewright::copy
