// How thinned tiles meet their neighbours. Places are in tiles of zoom 2, from the top left.
#include "alg/common/projection.h"
#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

using testing::Ge;
using testing::Le;

double tile_side() {
    return 4096 * unit_at(2);
}

class VectorSeams : public Workspace {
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

    /// Adds a line that ranks first, with `bytes` of text that does not compress well.
    void add_giant(int bytes) {
        std::string text;
        while (std::ssize(text) < bytes) text += fmt::format("{:x}", random_());
        sketches_.push_back({"LINESTRING(-9e6 1e6,-1e6 9e6)",
                             fmt::format(R"("n":{},"text":"{}")", sown.size(), text)});
        sown.push_back({1.5, 1.5});
    }

    /// Tiles the points, and notes which of them a reader gets back.
    std::string tile(const std::string& options) {
        if (source_.empty()) source_ = ogr2ogr(features("in", sketches_, "EPSG:3857"), "in.gpkg");
        std::string archive = ogr2ogr(source_, fmt::format("{}.pmtiles", ++archives_),
                                      "-dsco MINZOOM=2 -dsco MAXZOOM=2 " + options);
        kept.clear();
        for (const OGRFeatureUniquePtr& feature : read_features(archive)) {
            kept.insert(feature->GetFieldAsInteger("n"));
        }
        return archive;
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

TEST_F(VectorSeams, AThinnedTileFadesIntoWholeOnes) {
    // The full tile has a whole neighbour below it, and another across the antimeridian.
    sow({0, 1, 1, 2.1}, 24000);
    sow({3.9, 1, 4, 2}, 24000);
    for (const char* options :
         {"-dsco MAX_FEATURES=9000", "-dsco MAX_FEATURES=9000 -dsco BUFFER=0",
          "-dsco MAX_SIZE=90000", "-dsco MAX_SIZE=200000 -dsco COMPRESS=NO"}) {
        SCOPED_TRACE(options);
        tile(options);
        EXPECT_EQ(share_kept_in({3.91, 1.01, 3.99, 1.99}), 1);
        EXPECT_EQ(share_kept_in({0.01, 2.01, 0.99, 2.09}), 1);
        EXPECT_GT(share_kept_in({0, 1.1, 0.01, 1.9}), 0.85);
        EXPECT_GT(share_kept_in({0.1, 1.99, 0.9, 2}), 0.85);

        const double middle = share_kept_in({0.4, 1.4, 0.6, 1.6});
        EXPECT_THAT(middle, AllOf(Ge(0.2), Le(0.45)));
        EXPECT_THAT(share_kept_in({0.02, 1.2, 0.04, 1.8}), AllOf(Ge(middle + 0.1), Le(0.9)));
    }
}

TEST_F(VectorSeams, AnEmptyNeighbourNeedsNoFade) {
    sow({1, 1, 1.999, 2}, 20000);
    tile("-dsco MAX_FEATURES=6000");
    EXPECT_NEAR(share_kept_in({1.95, 1.1, 1.999, 1.9}), share_kept_in({1.3, 1.3, 1.7, 1.7}), 0.05);
    EXPECT_THAT(share_kept_in({1.3, 1.3, 1.7, 1.7}), AllOf(Ge(0.15), Le(0.4)));
}

TEST_F(VectorSeams, ThinnedTilesMeetAtOneDensityAndStayFull) {
    // Alone, the right tile would be two and a half times as dense as the left.
    sow({1, 1, 2.4, 2}, 24000);
    tile("-dsco MAX_FEATURES=6000");
    const double left = count_in({1.97, 1.1, 2, 1.9});
    EXPECT_NEAR(count_in({2, 1.1, 2.03, 1.9}), left, 0.25 * left);

    // With no buffer, a feature is counted in one tile.
    tile("-dsco MAX_FEATURES=6000 -dsco BUFFER=0");
    for (const double x : {1, 2}) {
        EXPECT_THAT(count_in({x, 1, x + 1, 2}), AllOf(Ge(0.7 * 6000), Le(6000)));
    }
    EXPECT_THAT(warnings, HasSubstr(fmt::format(" {} at zoom 2.", sown.size() - kept.size())));
}

TEST_F(VectorSeams, ATileBarelyOverALimitStaysFullAmongCrowdedOnes) {
    sow({0, 0, 3, 1}, 6000);
    sow({0, 2, 3, 3}, 6000);
    sow({0, 1, 1, 2}, 6000);
    sow({2, 1, 3, 2}, 6000);
    sow({1, 1, 1.1, 2}, 5200);
    sow({1.9, 1, 2, 2}, 5200);
    tile("-dsco MAX_FEATURES=1000 -dsco BUFFER=0");
    EXPECT_THAT(count_in({1, 1, 2, 2}), AllOf(Ge(700), Le(900)));

    const Tiles whole = tiles_of(tile("-dsco MAX_SIZE=0"));
    const Tiles limited = tiles_of(tile("-dsco MAX_SIZE=9000"));
    ASSERT_EQ(names_of(limited), names_of(whole));
    for (const auto& [id, bytes] : limited) {
        EXPECT_LE(bytes.size(), 9000) << id.name();
        if (bytes == whole.at(id)) continue;
        EXPECT_GT(whole.at(id).size(), 9000) << id.name();
        EXPECT_THAT(bytes.size(), AllOf(Ge(0.7 * 9000), Le(9000))) << id.name();
    }
}

TEST_F(VectorSeams, ACrowdedBorderLeavesRoomForTheRest) {
    const Box town{1.4, 1.4, 1.5, 1.5};
    const Box country{1.1, 1.7, 1.9, 1.9};
    sow({1.9, 1.3, 2.005, 1.4}, 1e6);
    sow(town, 1e6);
    sow(country, 200);
    tile("-dsco MAX_FEATURES=3000");
    EXPECT_GT(count_in(town), 0.3 * 3000);
    EXPECT_EQ(share_kept_in(country), 1);
}

TEST_F(VectorSeams, AFeatureTooBigForAnyTileDoesNotEmptyItsOwn) {
    sow({1.1, 1.1, 1.9, 1.9}, 20000);
    add_giant(40000);
    for (const int limit : {18000, 20000, 22000}) {
        const Tiles tiles = tiles_of(tile(fmt::format("-dsco MAX_SIZE={}", limit)));
        EXPECT_THAT(tiles.begin()->second.size(), AllOf(Ge(0.7 * limit), Le(limit)));
    }
}

TEST_F(VectorSeams, PriorityComesBeforeTheFade) {
    sow({1, 1.1, 2.1, 1.9}, 5000);
    tile("-dsco MAX_FEATURES=1000 -dsco BUFFER=0 -lco PRIORITY_FIELD=n");
    std::vector<bool> stays;
    for (std::size_t n = 0; n < sown.size(); ++n) {
        if (sown[n].x < 1.999) stays.push_back(kept.contains(n));
    }
    EXPECT_TRUE(std::ranges::is_sorted(stays));
    EXPECT_NEAR(count_in({1, 1, 2, 2}), 1000, 3);
}

TEST_F(VectorSeams, UniformThinsTheWholeZoomAlike) {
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
    EXPECT_THAT(run("ogr2ogr a.pmtiles in.gpkg -dsco THINNING=UNIFORM -dsco SHARD=0/2").output,
                HasSubstr("THINNING=UNIFORM cannot be used with SHARD"));
}

}  // namespace
}  // namespace tilewright::test
