#include "autotest/support/vector_tiles.h"

#include <deque>
#include <sstream>

#include "frmts/vectortile/builder.h"
#include "frmts/vectortile/layer_reader.h"

namespace tilewright::test {
namespace {

using Plain = nlohmann::json;

Plain plain_value(const mvt::Value& value) {
    return std::visit(
        []<class T>(T held) -> Plain {
            if constexpr (std::is_same_v<T, std::monostate>) {
                return nullptr;
            } else if constexpr (std::is_floating_point_v<T>) {
                if (std::isnan(held)) return "nan";
                return std::isinf(held) ? Plain(held > 0 ? "inf" : "-inf") : Plain(double{held});
            } else {
                return held;
            }
        },
        value);
}

mvt::Value tile_value(const Plain& value) {
    if (value.is_string()) return std::string_view(value.get_ref<const std::string&>());
    if (value.is_boolean()) return value.get<bool>();
    if (value.is_number_float()) return value.get<double>();
    if (value.is_number_unsigned()) return value.get<std::uint64_t>();
    return value.get<std::int64_t>();
}

void add_plain_feature(const Plain& feature, const std::vector<std::string>& keys,
                       Bytes& attributes, VectorTileBuilder& builder) {
    for (std::size_t key = 0; key < keys.size(); ++key) {
        if (!feature.contains("properties") || !feature["properties"].contains(keys[key])) continue;
        append_varint(attributes, key);
        mvt::append_value(attributes, tile_value(feature["properties"][keys[key]]));
    }
    mvt::Geometry geometry;
    for (const Plain& path : feature.value("paths", Plain::parse("[[[1,2]]]"))) {
        for (const Plain& point : path) geometry.points.push_back({point[0], point[1]});
        geometry.end_path();
    }
    const auto type = static_cast<mvt::GeometryType>(feature.value("type", 1));
    Bytes commands(mvt::encoded_size_bound(geometry));
    if (!geometry.empty()) {
        commands.resize(mvt::put_geometry(commands.data(), type, geometry) - commands.data());
    }
    const Plain id = feature.value("id", Plain());
    builder.add({id.is_null() ? std::nullopt : std::optional(id.get<std::uint64_t>()), type,
                 attributes, commands});
}

/// Integers from 0 up that stay the same, count, come in runs, or jump about.
class Series {
  public:
    Series(std::mt19937& random, unsigned bits)
        : random_(random), pattern_(random() % 5), bits_(bits), value_(any()) {}

    std::uint64_t next() {
        if (pattern_ == 1 || (pattern_ == 2 && random_() % 9 != 0)) value_ += 1;
        if (pattern_ == 4 || (pattern_ > 1 && random_() % 9 == 0)) value_ = any();
        return value_ & UINT64_MAX >> (64 - bits_);
    }

  private:
    std::uint64_t any() {
        const std::uint64_t high = random_();
        return (high << 32 | random_()) >> (64 - bits_);
    }

    std::mt19937& random_;
    unsigned pattern_;
    unsigned bits_;
    std::uint64_t value_;
};

Plain random_paths(std::mt19937& random, unsigned type) {
    const auto coordinate = [&] { return static_cast<int>(random() % 5000) - 400; };
    Plain paths = Plain::array();
    for (unsigned left = type == 1 || random() % 3 != 0 ? 1 : 2 + random() % 3; left > 0; --left) {
        const int x = coordinate();
        const int y = coordinate();
        if (type == 3) {
            paths.push_back({{x, y}, {x + 90, y}, {x + 90, y + 70}, {x, y + 80}});
            if (random() % 3 == 0) {
                paths.push_back({{x + 9, y + 9}, {x + 9, y + 30}, {x + 30, y + 9}});
            }
            continue;
        }
        Plain path = Plain::array({{x, y}});
        for (unsigned more = type - 1 + (random() % 3 == 0 ? random() % 6 : 0); more > 0; --more) {
            path.push_back({coordinate(), coordinate()});
        }
        paths.push_back(path);
    }
    return paths;
}

/// Sets the member at `place` in all features, in most, or in a few.
void fill_column(std::mt19937& random, Plain& features, const std::string& place, unsigned kind) {
    constexpr std::array<unsigned, 7> widths{1, 4, 12, 31, 32, 50, 64};
    const unsigned bits = widths[random() % widths.size()];
    Series series(random, bits);
    const unsigned percent = std::array{100, 100, 90, 10}[random() % 4];
    for (Plain& feature : features) {
        if (random() % 100 >= percent) continue;
        const std::uint64_t number = series.next();
        const std::array<Plain, 7> kinds{
            number,
            static_cast<std::int64_t>(number - (std::uint64_t{1} << (bits - 1))),
            number % 2 == 0,
            static_cast<double>(number % 4096) / 8,
            static_cast<double>(number % 99991) / -7,
            number % 7 == 0 ? "" : fmt::format("Straße {}", number),
            ""};
        feature[Plain::json_pointer(place)] = kinds[kind];
    }
}

std::vector<std::string> lines_from_peer(const char* mode, const std::string& scratch_file,
                                         const std::string& input) {
    write_file(scratch_file, as_bytes(input));
    const Exit exit = shell(fmt::format("node " SOURCE_FOLDER "/autotest/node/mlt_peer.js {} <'{}'",
                                        mode, scratch_file));
    if (exit.code != 0) throw std::runtime_error(exit.output.substr(exit.output.size() * 9 / 10));
    std::vector<std::string> lines;
    std::istringstream stream(exit.output);
    for (std::string line; std::getline(stream, line);) lines.push_back(line);
    return lines;
}

}  // namespace

PlainFeatures plain_features(ByteView tile, TileFormat format) {
    Plain features = Plain::array();
    LayerReader layer;
    mvt::Geometry geometry;
    for (const StoredLayer& stored : stored_layers(tile, format)) {
        layer.open(stored);
        for (std::size_t i = 0; i < layer.size(); ++i) {
            const LayerReader::Feature feature = layer.feature(i);
            Plain& plain = features.emplace_back();
            plain["layer"] = layer.name();
            plain["extent"] = layer.extent();
            plain["id"] = feature.id ? Plain(*feature.id) : Plain();
            plain["type"] = static_cast<int>(feature.type);
            Plain& paths = plain["paths"] = Plain::array();
            layer.read_geometry(feature, geometry);
            for (std::size_t path = 0; path < geometry.size(); ++path) {
                Plain& points = paths.emplace_back();
                for (const mvt::Point point : geometry[path]) points.push_back({point.x, point.y});
            }
            Plain& properties = plain["properties"] = Plain::object();
            for (const mvt::Tag tag : layer.tags(feature)) {
                properties[std::string(layer.keys()[tag.key])] = plain_value(layer.value(tag));
            }
        }
    }
    return features;
}

Bytes tile_of(const PlainFeatures& features, TileFormat format) {
    const auto builder = VectorTileBuilder::create(format);
    for (auto first = features.begin(); first != features.end();) {
        const std::string name = (*first)["layer"];
        const auto end = std::find_if(first, features.end(),
                                      [&](const Plain& other) { return other["layer"] != name; });
        std::set<std::string> names;
        for (auto feature = first; feature != end; ++feature) {
            const Plain properties = feature->value("properties", Plain::object());
            for (const auto& member : properties.items()) names.insert(member.key());
        }
        const std::vector<std::string> keys(names.begin(), names.end());
        std::deque<Bytes> attributes;
        builder->begin_layer(name, first->value("extent", 4096), keys, {});
        for (; first != end; ++first) {
            add_plain_feature(*first, keys, attributes.emplace_back(), *builder);
        }
        builder->end_layer();
    }
    return to_bytes(builder->bytes());
}

PlainFeatures random_plain_features(std::mt19937& random) {
    Plain all = Plain::array();
    for (unsigned layer = 1 + random() % 3; layer > 0; --layer) {
        Plain features = Plain::array();
        const unsigned extent = 256U << random() % 6;
        const unsigned only_type = random() % 4;
        for (unsigned left = 1 + random() % std::array{2, 20, 300}[random() % 3]; left > 0;
             --left) {
            const unsigned type = only_type != 0 ? only_type : random() % 4;
            features.push_back({{"layer", fmt::format("layer {}", layer)},
                                {"extent", extent},
                                {"id", nullptr},
                                {"type", type},
                                {"paths", type == 0 ? Plain::array() : random_paths(random, type)},
                                {"properties", Plain::object()}});
        }
        if (random() % 4 != 0) fill_column(random, features, "/id", 0);
        for (unsigned column = random() % 7; column > 0; --column) {
            fill_column(random, features, fmt::format("/properties/é{}", column), random() % 7);
        }
        all.insert(all.end(), features.begin(), features.end());
    }
    return all;
}

std::vector<PlainFeatures> decoded_by_maplibre(const std::string& scratch_file,
                                               const std::vector<Bytes>& tiles) {
    std::string input;
    for (const Bytes& tile : tiles) input += blob(tile).substr(2, 2 * tile.size()) + '\n';
    std::vector<PlainFeatures> decoded;
    for (const std::string& line : lines_from_peer("decode", scratch_file, input)) {
        decoded.push_back(Plain::parse(line));
    }
    return decoded;
}

Bytes encoded_by_maplibre(const std::string& scratch_file, const nlohmann::json& request) {
    return from_hex(lines_from_peer("encode", scratch_file, request.dump()).at(0));
}

std::string difference_between(const PlainFeatures& actual, const PlainFeatures& expected) {
    for (std::size_t i = 0; i < std::min(actual.size(), expected.size()); ++i) {
        if (actual[i] == expected[i]) continue;
        return fmt::format("feature {} is {:.900}, and should be {:.900}", i, actual[i].dump(),
                           expected[i].dump());
    }
    if (actual.size() == expected.size()) return "";
    return fmt::format("there are {} features, and should be {}", actual.size(), expected.size());
}

std::string fault_in_mlt(ByteView tile) {
    try {
        LayerReader layer;
        for (const StoredLayer& stored : stored_layers(tile, TileFormat::Mlt)) {
            layer.open(stored);
            layer.stored_values();
        }
        return "it was read";
    } catch (const FormatError& error) {
        return error.what();
    }
}

Bytes from_hex(std::string_view text) {
    std::string digits(text);
    std::erase(digits, ' ');
    Bytes bytes;
    for (std::size_t i = 0; i < digits.size(); i += 2) {
        bytes.push_back(static_cast<std::uint8_t>(std::stoi(digits.substr(i, 2), nullptr, 16)));
    }
    return bytes;
}

void write_plain_archive(const std::string& path, const Tiles& tiles, const std::string& layers,
                         TileFormat format) {
    Metadata metadata;
    metadata.format = format;
    metadata.compression = Compression::None;
    if (!layers.empty()) metadata.structured.set("vector_layers", layers);
    write_archive(path, tiles, metadata);
}

}  // namespace tilewright::test
