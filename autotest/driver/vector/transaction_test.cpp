// Transactions on vector datasets.
#include <gdal_utils.h>
#include <unistd.h>

#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

using Transaction = EachContainer;
FOR_EACH_CONTAINER(Transaction);

using testing::Pair;

struct Place {
    double x;
    double y;
};

TEST_P(Transaction, TheArchiveIsAsIfWhatWasRolledBackHadNeverBeenWritten) {
    const auto create = [&](const char* stem) {
        GDALDatasetUniquePtr dataset(
            driver().Create(path(named(stem)).c_str(), 0, 0, 0, GDT_Unknown,
                            words("NAME=n MAXZOOM=2 MAX_MEMORY=4MB").List()));
        for (const char* name : {"a", "b"}) create_point_layer(*dataset, name);
        return dataset;
    };
    std::mt19937 random(15);
    GDALDatasetUniquePtr dataset = create("out");
    std::vector<std::pair<int, Place>> kept;
    std::vector<std::size_t> starts;
    for (int step = 0; step < 40 || !starts.empty(); ++step) {
        const unsigned choice = random() % 4;
        if (choice == 0 && step < 40) {
            ASSERT_EQ(dataset->StartTransaction(), OGRERR_NONE);
            starts.push_back(kept.size());
        } else if (choice <= 2 && !starts.empty()) {
            ASSERT_EQ(choice == 1 ? dataset->CommitTransaction() : dataset->RollbackTransaction(),
                      OGRERR_NONE);
            if (choice != 1) kept.resize(starts.back());
            starts.pop_back();
        }
        // Some of these fill several batches.
        const int layer = static_cast<int>(random() % 2);
        for (unsigned count = random() % 4 == 0 ? 15000 : random() % 50; count > 0; --count) {
            std::uniform_real_distribution<double> place(-step - 1, step + 1);
            const Place point =
                kept.emplace_back(layer, Place{place(random), place(random)}).second;
            add_point(*dataset->GetLayer(layer), point.x, point.y);
        }
    }
    dataset.reset();
    dataset = create("plain");
    for (const auto& [layer, point] : kept) add_point(*dataset->GetLayer(layer), point.x, point.y);
    dataset.reset();
    EXPECT_TRUE(tiles_of(path(named("out"))) == tiles_of(path(named("plain"))));
    EXPECT_TRUE(metadata_of(path(named("out"))) == metadata_of(path(named("plain"))));
}

TEST_P(Transaction, LayersThatItCreatedOrDeletedAreTakenBack) {
    const std::string archive = ogr2ogr(features("old", {{"POINT(1 1)"}}), named("out"));
    GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
    dataset->StartTransaction();
    add_point(create_point_layer(*dataset, "kept"), 2, 2);
    dataset->CommitTransaction();
    dataset->StartTransaction();
    OGRLayer& undone = create_point_layer(*dataset, "undone");
    add_point(undone, 3, 3);
    ASSERT_EQ(dataset->DeleteLayer(0), OGRERR_NONE);
    ASSERT_EQ(dataset->RollbackTransaction(), OGRERR_NONE);
    EXPECT_EQ(dataset->GetLayerCount(), 2);
    const Messages messages;
    EXPECT_EQ(add_point(undone, 4, 4), OGRERR_FAILURE);
    EXPECT_EQ(dataset->RollbackTransaction(), OGRERR_FAILURE);
    dataset.reset();
    EXPECT_THAT(counts_of(archive), ElementsAre(Pair("kept", 1), Pair("old", 1)));
}

TEST_P(Transaction, AnOgr2ogrRunThatFailsCountsForNothingAndLeavesEarlierWork) {
    const std::string source =
        ogr2ogr(features("whole", random_features(53, 900)), "in.fgb", "-lco SPATIAL_INDEX=NO");
    const std::string archive = ogr2ogr(source, named("out"), "-nln a");
    const Tiles before = tiles_of(archive);
    ASSERT_EQ(truncate(source.c_str(), static_cast<off_t>(contents_of(source).size() * 2 / 3)), 0);
    EXPECT_EQ(run("ogr2ogr -gt 10 -overwrite -nln a " + archive + " in.fgb").code, 1);
    EXPECT_TRUE(tiles_of(archive) == before);

    GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
    add_point(create_point_layer(*dataset, "mine"), 2, 2);
    const GDALDatasetUniquePtr broken = open(source);
    GDALDatasetH handle = broken.get();
    const Messages messages;
    EXPECT_EQ(GDALVectorTranslate(nullptr, dataset.get(), 1, &handle, nullptr, nullptr), nullptr);
    dataset.reset();
    EXPECT_THAT(counts_of(archive), ElementsAre(testing::Key("a"), Pair("mine", 1)));
}

}  // namespace
}  // namespace tilewright::test
