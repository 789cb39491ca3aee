#include "driver/vector/merge.h"

#include <set>

#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

struct Part {
    TileId tile;
    OGRGeometryUniquePtr geometry;
};

struct Pieces {
    OGRFeature* first = nullptr;
    std::size_t count = 0;
    std::vector<Part> parts;
};

void add_parts(Pieces& pieces, const OGRGeometry& geometry, TileId tile) {
    if (OGR_GT_IsSubClassOf(geometry.getGeometryType(), wkbGeometryCollection) == 0) {
        pieces.parts.push_back({tile, OGRGeometryUniquePtr(geometry.clone())});
        return;
    }
    for (const OGRGeometry* part : *geometry.toGeometryCollection()) add_parts(pieces, *part, tile);
}

/// A point on the edge of a tile is in its neighbour too.
OGRGeometryUniquePtr merge_points(const std::vector<Part>& parts) {
    auto merged = std::make_unique<OGRMultiPoint>();
    std::map<std::pair<double, double>, TileId> seen;
    for (const Part& part : parts) {
        const OGRPoint& point = *part.geometry->toPoint();
        if (seen.try_emplace({point.getX(), point.getY()}, part.tile).first->second == part.tile) {
            merged->addGeometry(&point);
        }
    }
    return OGRGeometryUniquePtr(merged.release());
}

/// A tile's pieces end exactly on its edges, so their union has no seams.
OGRGeometryUniquePtr merge_polygons(const std::vector<Part>& parts) {
    const QuietErrors quiet;
    OGRMultiPolygon all;
    for (const Part& part : parts) all.addGeometry(part.geometry.get());
    OGRGeometryUniquePtr merged(all.UnionCascaded());
    // Other writers store polygons that are not valid.
    if (!merged) merged.reset(all.Buffer(0));
    return OGRGeometryUniquePtr(
        OGRGeometryFactory::forceToMultiPolygon(merged ? merged.release() : all.clone()));
}

/// Where a line leaves one tile it goes on in the next, but each tile rounded it on its own, so the
/// two ends may be some way apart along the edge. The nearest ends are paired first.
std::vector<std::size_t> find_successors(const std::vector<Part>& parts) {
    const auto end_of = [&](std::size_t part, bool last) {
        const OGRLineString& line = *parts[part].geometry->toLineString();
        const int at = last ? line.getNumPoints() - 1 : 0;
        return Coord{easting_to_world(line.getX(at)), northing_to_world(line.getY(at))};
    };
    std::multimap<TileId, std::size_t> by_tile;
    for (std::size_t i = 0; i < parts.size(); ++i) by_tile.emplace(parts[i].tile, i);

    std::vector<std::tuple<double, std::size_t, std::size_t>> links;
    for (std::size_t from = 0; from < parts.size(); ++from) {
        const Box own = Box::of(parts[from].tile);
        const double hair = own.width() * 1e-7;
        const Coord exit = end_of(from, true);
        const Box at_exit = Box{exit.x, exit.y, exit.x, exit.y};
        if (own.grown(-hair).contains(at_exit)) continue;
        at_exit.grown(own.width() / 8).tiles(parts[from].tile.z).for_each([&](TileId tile) {
            for (auto [other, end] = by_tile.equal_range(tile);
                 other != end && tile != parts[from].tile; ++other) {
                const Coord entry = end_of(other->second, false);
                const double distance = std::hypot(entry.x - exit.x, entry.y - exit.y);
                const bool is_on_edge =
                    !Box::of(tile).grown(-hair).contains({entry.x, entry.y, entry.x, entry.y});
                if (is_on_edge && distance <= own.width() / 8) {
                    links.emplace_back(distance, from, other->second);
                }
            }
        });
    }
    std::sort(links.begin(), links.end());
    std::vector<std::size_t> successors(parts.size(), parts.size());
    std::set<std::size_t> taken;
    for (const auto& [distance, from, to] : links) {
        if (successors[from] == parts.size() && taken.insert(to).second) successors[from] = to;
    }
    return successors;
}

OGRGeometryUniquePtr merge_lines(std::vector<Part>& parts) {
    // A stretch that runs along the edge of a tile is in both tiles.
    std::map<std::string, TileId> seen;
    std::erase_if(parts, [&](const Part& part) {
        return seen.try_emplace(part.geometry->exportToWkt(), part.tile).first->second != part.tile;
    });

    const std::vector<std::size_t> successors = find_successors(parts);
    const std::set<std::size_t> continuations(successors.begin(), successors.end());
    auto merged = std::make_unique<OGRMultiLineString>();
    // First the lines that have a start, and then the loops.
    for (const bool loops : {false, true}) {
        for (std::size_t start = 0; start < parts.size(); ++start) {
            if (!parts[start].geometry || (!loops && continuations.contains(start))) continue;
            auto line = std::make_unique<OGRLineString>();
            for (std::size_t at = start; at < parts.size() && parts[at].geometry;
                 at = successors[at]) {
                const OGRGeometryUniquePtr part = std::move(parts[at].geometry);
                line->addSubLineString(part->toLineString(), at == start ? 0 : 1);
            }
            if (loops) line->setPoint(line->getNumPoints() - 1, line->getX(0), line->getY(0));
            merged->addGeometryDirectly(line.release());
        }
    }
    return OGRGeometryUniquePtr(merged.release());
}

void merge_into_first(Pieces& pieces, int dimension) {
    OGRGeometryUniquePtr merged = dimension == 0   ? merge_points(pieces.parts)
                                  : dimension == 1 ? merge_lines(pieces.parts)
                                                   : merge_polygons(pieces.parts);
    const OGRFeatureDefn& definition = *pieces.first->GetDefnRef();
    if (definition.GetGeomType() == wkbUnknown &&
        merged->toGeometryCollection()->getNumGeometries() == 1) {
        merged.reset(merged->toGeometryCollection()->getGeometryRef(0)->clone());
    }
    merged->assignSpatialReference(definition.GetGeomFieldDefn(0)->GetSpatialRef());
    pieces.first->SetGeometryDirectly(merged.release());
}

}  // namespace

std::vector<OGRFeatureUniquePtr> merge_pieces(FeatureStream& stream, int zoom) {
    std::vector<OGRFeatureUniquePtr> features;
    std::map<std::pair<GIntBig, int>, Pieces> by_id;
    while (OGRFeatureUniquePtr piece = stream.next()) {
        const OGRGeometry* geometry = piece->GetGeometryRef();
        if (geometry == nullptr || !piece->IsFieldSetAndNotNull(0)) {
            features.push_back(std::move(piece));
            continue;
        }
        Pieces& pieces = by_id[{piece->GetFieldAsInteger64(0), geometry->getDimension()}];
        add_parts(pieces, *geometry, FeaturePlace::of(piece->GetFID(), zoom).tile);
        if (pieces.count++ == 0) pieces.first = features.emplace_back(std::move(piece)).get();
    }
    for (auto& [key, pieces] : by_id) {
        if (pieces.count > 1) merge_into_first(pieces, key.second);
        pieces.parts.clear();
    }
    return features;
}

}  // namespace tilewright::driver
