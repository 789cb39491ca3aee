#include "alg/vector/layers.h"

#include <numeric>

namespace tilewright::vector {

Thinning Layers::thinning_of(std::size_t layer, const Options& options) const {
    return std::ranges::find(sources, layer, &Source::layer)
        ->options.thinning.value_or(options.thinning);
}

std::vector<TileLayer> Layers::for_encoding(const Options& options,
                                            const FeatureStats& stats) const {
    std::vector<TileLayer> layers(infos.size());
    for (std::size_t i = 0; i < layers.size(); ++i) {
        layers[i].name = infos[i].name;
        for (const mvt::FieldInfo& field : infos[i].fields) layers[i].keys.push_back(field.name);
        layers[i].thinning = thinning_of(i, options);
        if (i >= stats.layers.size()) continue;
        const FeatureStats::Layer& counted = stats.layers[i];
        layers[i].attribute_bytes =
            static_cast<double>(counted.attribute_bytes) /
            std::accumulate(counted.features.begin(), counted.features.end(), 1.0);
        for (std::size_t key = 0; key < counted.fields.size(); ++key) {
            if (counted.fields[key].kind() == std::string_view("mixed")) {
                layers[i].mixed_keys.push_back(key);
            }
        }
    }
    for (const Source& source : sources) {
        if (source.is_dropped) continue;
        TileLayer& layer = layers[source.layer];
        const LayerOptions& own = source.options;
        const ZoomRange zooms = source.zooms(options);
        layer.top_zoom = std::max(layer.top_zoom, zooms.max);
        if (layer.accumulations.empty()) layer.accumulations = source.rules.accumulations;
        // A point's own lowest zoom serves as its priority, unless it has another.
        layer.nests_points &=
            own.cluster_distance == 0 && own.max_zoom_field.empty() &&
            (own.min_zoom_field.empty() || own.priority_field.empty()) &&
            zooms == std::ranges::find(sources, source.layer, &Source::layer)->zooms(options);
    }
    return layers;
}

std::vector<mvt::LayerInfo> Layers::describe(const Options& options, FeatureStats stats) const {
    std::vector<mvt::LayerInfo> layers = infos;
    for (const Source& source : sources) {
        if (source.is_dropped) continue;
        mvt::LayerInfo& layer = layers[source.layer];
        layer.zooms = layer.zooms.value_or(source.zooms(options)).united(source.zooms(options));
        if (!source.options.remembered.empty()) {
            layer.others.set(remembered_layer_key, source.options.remembered);
        }
    }
    stats.layers.resize(layers.size());
    for (std::size_t i = 0; i < layers.size(); ++i) {
        FeatureStats::Layer& counted = stats.layers[i];
        layers[i].features = counted.features;
        layers[i].types_complete = true;
        for (std::size_t key = 0; key < counted.fields.size(); ++key) {
            layers[i].fields[key].stats = std::move(counted.fields[key]);
        }
    }
    std::erase_if(layers, [](const mvt::LayerInfo& layer) { return !layer.zooms; });
    return layers;
}

}  // namespace tilewright::vector
