#include "autotest/support/shapes.h"

#include <protozero/pbf_writer.hpp>

namespace tilewright::test {

Features read_features(OGRLayer& layer) {
    Features features;
    layer.ResetReading();
    while (OGRFeature* feature = layer.GetNextFeature()) features.emplace_back(feature);
    return features;
}

Features read_features(const std::string& path, const std::string& options,
                       const std::string& layer) {
    const GDALDatasetUniquePtr dataset = open(path, options);
    OGRLayer* found = layer.empty() ? dataset->GetLayer(0) : dataset->GetLayerByName(layer.c_str());
    if (found == nullptr) throw std::runtime_error(path + " has no layer " + layer);
    return read_features(*found);
}

OGRLayer& create_point_layer(GDALDataset& dataset, const char* name) {
    OGRSpatialReference degrees;
    degrees.SetWellKnownGeogCS("CRS84");
    OGRLayer* layer = dataset.CreateLayer(name, &degrees, wkbPoint, nullptr);
    if (layer == nullptr) throw std::runtime_error(CPLGetLastErrorMsg());
    return *layer;
}

OGRErr add_point(OGRLayer& layer, double x, double y) {
    OGRFeature feature(layer.GetLayerDefn());
    const OGRPoint point(x, y);
    feature.SetGeometry(&point);
    return layer.CreateFeature(&feature);
}

std::map<std::string, GIntBig> counts_of(const std::string& path) {
    const GDALDatasetUniquePtr dataset = open(path);
    std::map<std::string, GIntBig> counts;
    for (OGRLayer* layer : dataset->GetLayers()) {
        counts[layer->GetName()] = layer->GetFeatureCount();
    }
    return counts;
}

std::vector<std::string> describe(const Features& features) {
    std::vector<std::string> lines;
    for (const OGRFeatureUniquePtr& feature : features) {
        std::set<std::string> fields;
        for (int i = 0; i < feature->GetFieldCount(); ++i) {
            if (feature->IsFieldSet(i) != FALSE) {
                fields.insert(fmt::format("{}={} ", feature->GetFieldDefnRef(i)->GetNameRef(),
                                          feature->GetFieldAsString(i)));
            }
        }
        std::string& line = lines.emplace_back();
        for (const std::string& field : fields) line += field;
        if (const OGRGeometry* geometry = feature->GetGeometryRef()) {
            const OGRGeometryUniquePtr multi(OGRGeometry::FromHandle(
                OGR_G_ForceTo(OGRGeometry::ToHandle(geometry->clone()),
                              OGR_GT_GetCollection(geometry->getGeometryType()), nullptr)));
            line += multi->exportToWkt();
        }
    }
    std::sort(lines.begin(), lines.end());
    return lines;
}

double area_of(const OGRGeometry& geometry) {
    return geometry.getDimension() == 2
               ? OGR_G_Area(OGRGeometry::ToHandle(const_cast<OGRGeometry*>(&geometry)))
               : 0;
}

double area_of(const Features& features) {
    double sum = 0;
    for (const OGRFeatureUniquePtr& feature : features) sum += area_of(*feature->GetGeometryRef());
    return sum;
}

OGRGeometryUniquePtr from_wkt(const std::string& wkt) {
    OGRGeometry* geometry = nullptr;
    if (OGRGeometryFactory::createFromWkt(wkt.c_str(), nullptr, &geometry) != OGRERR_NONE) {
        throw std::runtime_error("bad WKT: " + wkt);
    }
    return OGRGeometryUniquePtr(geometry);
}

double unit_at(int zoom) {
    return world_metres / 4096 / tiles_across(zoom);
}

std::string box_wkt(double west, double south, double east, double north) {
    return fmt::format("POLYGON(({0} {1},{2} {1},{2} {3},{0} {3},{0} {1}))", west, south, east,
                       north);
}

std::string star_wkt(std::mt19937& random, double x, double y, double radius, int points) {
    std::uniform_real_distribution<double> share(0.02, 1);
    std::string first;
    std::string ring;
    for (int i = 0; i < points; ++i) {
        const double angle = 2 * std::numbers::pi * i / points;
        const double reach = radius * share(random);
        ring += fmt::format("{} {},", x + reach * std::cos(angle), y + reach * std::sin(angle));
        if (i == 0) first = ring.substr(0, ring.size() - 1);
    }
    return "POLYGON((" + ring + first + "))";
}

std::vector<Sketch> random_features(unsigned seed, int count) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> place(-12, 12);
    std::vector<Sketch> sketches;
    for (int i = 0; i < count; ++i) {
        const double x = place(random);
        const double y = 40 + place(random);
        const double size = std::pow(std::abs(place(random)) / 12, 6) * 3 + 0.01;
        std::string wkt = fmt::format("POINT({} {})", x, y);
        if (i % 3 == 1) {
            wkt = fmt::format("LINESTRING({} {},{} {},{} {})", x, y, x + size, y + size / 3,
                              x + size / 2, y + size);
        }
        if (i % 3 == 2) wkt = star_wkt(random, x, y, size, 9);
        sketches.push_back({wkt, fmt::format(R"("n":{},"kind":"k{}")", i, i % 7)});
    }
    return sketches;
}

Bytes point_tile(const std::string& layer, double value, std::uint32_t extent) {
    // Written with protozero, so that it owes nothing to our own encoder.
    std::string tile;
    {
        protozero::pbf_writer root(tile);
        protozero::pbf_writer message(root, 3);
        message.add_uint32(15, 2);
        message.add_string(1, layer);
        {
            protozero::pbf_writer feature(message, 2);
            const std::array<std::uint32_t, 2> tags{0, 0};
            const std::array<std::uint32_t, 3> middle{9, extent, extent};
            feature.add_packed_uint32(2, tags.begin(), tags.end());
            feature.add_enum(3, 1);
            feature.add_packed_uint32(4, middle.begin(), middle.end());
        }
        message.add_string(3, "v");
        protozero::pbf_writer(message, 4).add_double(3, value);
        message.add_uint32(5, extent);
    }
    return to_bytes(as_bytes(tile));
}

void write_vector_archive(const std::string& path, const Tiles& tiles, Compression compression) {
    Metadata metadata;
    metadata.format = TileFormat::Mvt;
    metadata.compression = compression;
    metadata.structured.set("vector_layers", R"([{"id":"points","fields":{"v":"Number"}}])");
    write_archive(path, tiles, metadata);
}

}  // namespace tilewright::test
