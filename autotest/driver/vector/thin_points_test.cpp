// How points are thinned. Places are in tiles of zoom 2, from the top left.
#include "alg/common/projection.h"
#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

using testing::Ge;
using testing::Le;

double tile_side() {
    return 4096 * unit_at(2);
}

class ThinPoints : public Workspace {
  protected:
    /// Adds points at random, `density` of them to a tile's area.
    void sow(const Box& box, double density) {
        std::uniform_real_distribution<double> along_x(box.min_x, box.max_x);
        std::uniform_real_distribution<double> along_y(box.min_y, box.max_y);
        for (int left = static_cast<int>(density * box.width() * box.height()); left > 0; --left) {
            const Coord place{along_x(random_), along_y(random_)};
            sown.push_back(place);
            sketches_.push_back({fmt::format("POINT({} {})", (place.x - 2) * tile_side(),
                                             (2 - place.y) * tile_side()),
                                 fmt::format(R"("n":{})", sketches_.size())});
        }
    }

    /// Adds a feature with `bytes` of text that does not compress well. The line ranks first.
    void add_giant(int bytes, const char* wkt = "LINESTRING(-9e6 1e6,-1e6 9e6)") {
        std::string text;
        while (std::ssize(text) < bytes) text += fmt::format("{:x}", random_());
        sketches_.push_back({wkt, fmt::format(R"("n":{},"text":"{}")", sown.size(), text)});
        sown.push_back({1.5, 1.5});
        source_.clear();
    }

    /// Tiles the points, by default for zoom 2 alone, and notes which a reader gets back at the
    /// top.
    std::string tile(const std::string& options) {
        if (source_.empty()) {
            source_ = ogr2ogr(features("in", sketches_, "EPSG:3857"),
                              fmt::format("in{}.gpkg", archives_));
        }
        const bool has_zooms = options.find("MAXZOOM") != std::string::npos;
        std::string archive =
            ogr2ogr(source_, fmt::format("{}.pmtiles", ++archives_),
                    (has_zooms ? "" : "-dsco MINZOOM=2 -dsco MAXZOOM=2 ") + options);
        read(archive, "");
        return archive;
    }

    void read(const std::string& archive, const std::string& options) {
        kept.clear();
        for (const OGRFeatureUniquePtr& feature : read_features(archive, options)) {
            kept.insert(feature->GetFieldAsInteger("n"));
        }
    }

    double count_in(const Box& box) const {
        return static_cast<double>(
            std::ranges::count_if(kept, [&](std::size_t n) { return is_in(box, sown[n]); }));
    }

    double share_kept_in(const Box& box) const {
        return count_in(box) / static_cast<double>(std::ranges::count_if(
                                   sown, [&](Coord place) { return is_in(box, place); }));
    }

    std::vector<Coord> sown;
    std::set<std::size_t> kept;

  private:
    static bool is_in(const Box& box, Coord place) {
        return box.contains(Box{place.x, place.y, place.x, place.y});
    }

    std::mt19937 random_{28};
    std::vector<Sketch> sketches_;
    std::string source_;
    int archives_ = 0;
};

TEST_F(ThinPoints, AWholeZoomKeepsOneShareAndItsFullestTileIsFull) {
    const Box city{1.6, 1.2, 2, 1.6};
    const Box suburb{2, 1.2, 2.2, 1.6};
    const Box far_town{3.3, 3.3, 3.5, 3.5};
    sow(city, 120000);
    sow(suburb, 30000);
    sow(far_town, 60000);
    for (const std::string limit : {"MAX_FEATURES=5000", "MAX_SIZE=50000"}) {
        SCOPED_TRACE(limit);
        const Tiles tiles = tiles_of(tile("-dsco BUFFER=0 -dsco " + limit));
        const double share = share_kept_in(city);
        EXPECT_THAT(share, AllOf(Ge(0.2), Le(0.35)));
        EXPECT_NEAR(share_kept_in(suburb), share, 0.01);
        EXPECT_NEAR(share_kept_in(far_town), share, 0.01);
        EXPECT_THAT(std::max(count_in(city) / 5000,
                             static_cast<double>(tiles.at({2, 1, 1}).size()) / 50000),
                    Ge(0.9));
        EXPECT_THAT(warnings, HasSubstr(fmt::format(" {} at zoom 2.", sown.size() - kept.size())));
    }
}

TEST_F(ThinPoints, BothTilesAtABorderShowTheSamePoints) {
    sow({1.5, 1.2, 2.3, 1.6}, 50000);
    const std::string archive = tile("-dsco MAX_FEATURES=3000");
    std::map<std::size_t, int> copies;
    for (const OGRFeatureUniquePtr& feature : read_features(archive, "CLIP=NO")) {
        const std::size_t n = feature->GetFieldAsInteger("n");
        if (std::abs(sown[n].x - 2) < 79.0 / 4096) ++copies[n];
    }
    EXPECT_GT(copies.size(), 100);
    EXPECT_THAT(copies, testing::Each(testing::Pair(testing::_, 2)));
}

TEST_F(ThinPoints, IsolatedOnesStayAndNoneVanishesOnZoomingIn) {
    const Box country{0.2, 2.5, 3.8, 3.5};
    sow({1.1, 1.1, 1.6, 1.4}, 60000);
    sow({1.2, 1.2, 1.25, 1.25}, 1e6);
    sow({1.3, 1.3, 1.325, 1.325}, 1e7);
    sow(country, 4);
    for (const std::string limit : {"MAX_FEATURES=700", "MAX_SIZE=9000"}) {
        const std::string archive = tile("-dsco MAXZOOM=6 -dsco " + limit);
        std::set<std::size_t> before;
        for (int zoom = 0; zoom <= 6; ++zoom) {
            SCOPED_TRACE(fmt::format("{} at zoom {}", limit, zoom));
            read(archive, fmt::format("ZOOM_LEVEL={}", zoom));
            EXPECT_TRUE(std::ranges::includes(kept, before));
            EXPECT_THAT(kept.size(), AllOf(Ge(400), Le(sown.size() - 1)));
            EXPECT_GE(share_kept_in(country), zoom < 2 ? 0.7 : 1);
            before = kept;
        }
    }
}

TEST_F(ThinPoints, AHeapOnOneSpotLeavesTheRestAlone) {
    const Box town{1.6, 1.6, 1.7, 1.7};
    sow({1.3, 1.3, 1.30001, 1.30001}, 2e14);
    sow(town, 60000);
    tile("-dsco MAX_FEATURES=1000");
    EXPECT_EQ(share_kept_in(town), 1);
    EXPECT_THAT(kept.size(), AllOf(Ge(970), Le(1000)));
}

TEST_F(ThinPoints, AFreakTileThinsItsNeighboursButNotTheFarSideOfTheWorld) {
    const Box neighbour{0.26, 0.76, 0.3, 0.8};
    const Box far_town{2.3, 2.3, 2.34, 2.34};
    sow({0.2, 0.76, 0.24, 0.8}, 1.25e7);
    sow(neighbour, 2.5e5);
    sow(far_town, 2.5e5);
    tile("-dsco MINZOOM=4 -dsco MAXZOOM=4 -dsco MAX_FEATURES=500 -dsco BUFFER=0");
    EXPECT_EQ(share_kept_in(far_town), 1);
    EXPECT_THAT(share_kept_in(neighbour), AllOf(Ge(0.02), Le(0.1)));
}

TEST_F(ThinPoints, APriorityIsOneThresholdForAWholeZoom) {
    // Priorities rise from the first box to the last, so each tile on its own would keep others.
    sow({2.1, 1.1, 2.9, 1.9}, 500);
    sow({1.1, 1.1, 1.9, 1.9}, 5000);
    sow({0.1, 2.1, 0.9, 2.9}, 1000);
    tile("-dsco MAX_FEATURES=1000 -lco PRIORITY_FIELD=n");
    EXPECT_EQ(*kept.begin(), sown.size() - kept.size());
    EXPECT_EQ(count_in({1, 1, 2, 2}), 1000);
}

TEST_F(ThinPoints, DensestLeavesATileThatFitsWhole) {
    sow({1, 1, 2, 2}, 8000);
    sow({2.05, 1, 3, 2}, 900);
    tile("-dsco THINNING=DENSEST -dsco MAX_FEATURES=1000 -dsco BUFFER=0");
    EXPECT_NEAR(count_in({1, 1, 2, 2}), 1000, 2);
    EXPECT_EQ(share_kept_in({2.05, 1, 3, 2}), 1);
}

TEST_F(ThinPoints, AFeatureTooBigForAnyTileDoesNotEmptyItsOwn) {
    sow({1.1, 1.1, 1.9, 1.9}, 20000);
    add_giant(40000);
    for (const int limit : {18000, 20000, 22000}) {
        const Tiles tiles = tiles_of(tile(fmt::format("-dsco MAX_SIZE={}", limit)));
        EXPECT_THAT(tiles.begin()->second.size(), AllOf(Ge(0.7 * limit), Le(limit)));
    }
}

TEST_F(ThinPoints, AFeatureTooBigForAnyTileCostsTheOthersNoDetail) {
    sow({1.1, 1.1, 1.9, 1.9}, 200);
    const Tiles without = tiles_of(tile("-dsco MAX_SIZE=20000"));
    add_giant(40000, "POINT(-5e6 5e6)");
    EXPECT_TRUE(tiles_of(tile("-dsco MAX_SIZE=20000")) == without);
    EXPECT_THAT(warnings, HasSubstr(" 1 at zoom 2."));
}

TEST_F(ThinPoints, UniformThinsTheWholeZoomAlike) {
    const Box country{3.1, 3.1, 3.9, 3.9};
    sow({1, 1, 2.2, 2}, 20000);
    sow(country, 50);
    for (const std::string limit : {"MAX_FEATURES=5000", "MAX_SIZE=50000"}) {
        tile("-dsco THINNING=UNIFORM -dsco BUFFER=0 -dsco " + limit);
        const double middle = share_kept_in({1.3, 1.1, 1.7, 1.9});
        EXPECT_THAT(middle, AllOf(Ge(0.18), Le(0.35)));
        EXPECT_NEAR(share_kept_in({1.9, 1.1, 2, 1.9}), middle, 0.03);
        EXPECT_NEAR(share_kept_in({2, 1.1, 2.2, 1.9}), middle, 0.03);
        EXPECT_EQ(share_kept_in(country), 1);
        EXPECT_THAT(warnings, HasSubstr(fmt::format(" {} at zoom 2.", sown.size() - kept.size())));
    }
    tile("-dsco THINNING=UNIFORM");
    EXPECT_EQ(kept.size(), sown.size());
}

}  // namespace
}  // namespace tilewright::test
