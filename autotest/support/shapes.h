// Making vector test data, and reading features back.
#pragma once

#include <random>

#include "autotest/support/workspace.h"

namespace tilewright::test {

using Features = std::vector<OGRFeatureUniquePtr>;

Features read_features(OGRLayer& layer);

/// Of the first layer, or of the one that is named.
Features read_features(const std::string& path, const std::string& options = "",
                       const std::string& layer = "");

/// A layer of points in degrees, and one more point in it.
OGRLayer& create_point_layer(GDALDataset& dataset, const char* name);
OGRErr add_point(OGRLayer& layer, double x, double y);

/// The number of features in each layer.
std::map<std::string, GIntBig> counts_of(const std::string& path);

/// Each feature's fields and geometry as one line of text, sorted.
std::vector<std::string> describe(const Features& features);

/// In the units of the geometry.
double area_of(const OGRGeometry& geometry);
double area_of(const Features& features);
OGRGeometryUniquePtr from_wkt(const std::string& wkt);

/// The side of a tile unit in metres, with the default extent.
double unit_at(int zoom);

std::string box_wkt(double west, double south, double east, double north);

/// A polygon of spikes round a centre, which is valid before it is snapped.
std::string star_wkt(std::mt19937& random, double x, double y, double radius, int points);

/// Points, lines and polygons in degrees, scattered over a few countries' worth of the map. Each
/// has its number in the field "n", and a word in "kind".
std::vector<Sketch> random_features(unsigned seed, int count);

/// An uncompressed vector tile with one point, whose field "v" has `value`.
Bytes point_tile(const std::string& layer, double value = 1, std::uint32_t extent = 4096);

/// An archive of such tiles, with their layer in its metadata.
void write_vector_archive(const std::string& path, const Tiles& tiles, Compression compression);

}  // namespace tilewright::test
