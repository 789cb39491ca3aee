// Vector tiles in either encoding as plain JSON, and MapLibre's own codec to compare with.
#pragma once

#include <nlohmann/json.hpp>

#include <random>

#include "autotest/support/workspace.h"
#include "frmts/mvt/geometry.h"

namespace tilewright::test {

/// An array of {layer, extent, id, type, paths, properties}. The type is MVT's number, an id may be
/// null, and a ring does not repeat its first point. Numbers are equal whatever their C++ type.
using PlainFeatures = nlohmann::json;

/// Of an uncompressed tile. A number that is not finite is given as "nan", "inf" or "-inf".
PlainFeatures plain_features(ByteView tile, TileFormat format);

/// Features that follow each other in one layer are written as one. A missing extent is 4096, and
/// a feature without a type is a point at 1, 2.
Bytes tile_of(const PlainFeatures& features, TileFormat format);

/// A few layers with every kind of geometry, id and column, in patterns that suit each encoding.
/// Each field has values of one type.
PlainFeatures random_plain_features(std::mt19937& random);

/// What @maplibre/mlt makes of each tile.
std::vector<PlainFeatures> decoded_by_maplibre(const std::string& scratch_file,
                                               const std::vector<Bytes>& tiles);

/// `request` is {layers, options}, as its encodeTile() takes them.
Bytes encoded_by_maplibre(const std::string& scratch_file, const nlohmann::json& request);

/// The first difference, or an empty string.
std::string difference_between(const PlainFeatures& actual, const PlainFeatures& expected);

/// The message of the FormatError that reading the whole MLT tile throws, or "it was read".
std::string fault_in_mlt(ByteView tile);

/// Two digits for each byte. Spaces are ignored.
Bytes from_hex(std::string_view text);

/// Uncompressed, with `layers` as the metadata's vector_layers if there are any.
void write_plain_archive(const std::string& path, const Tiles& tiles,
                         const std::string& layers = "", TileFormat format = TileFormat::Mvt);

}  // namespace tilewright::test
