// Random sequences of GDAL calls give the same with our MBTiles driver as with GDAL's own, but for
// the differences in docs/compatibility.md that are named here.
#include <gdal_frmts.h>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/port/file.h"
#include "frmts/port/hash.h"
#include "frmts/port/text.h"

namespace tilewright::test {
namespace {

/// While it lives, GDAL's own driver has the name.
class BuiltInDriver {
  public:
    BuiltInDriver() : ours_(manager().GetDriverByName("MBTiles")) {
        manager().DeregisterDriver(ours_);
        GDALRegister_MBTiles();
    }
    ~BuiltInDriver() {
        const std::unique_ptr<GDALDriver> theirs(manager().GetDriverByName("MBTiles"));
        manager().DeregisterDriver(theirs.get());
        manager().RegisterDriver(ours_);
    }
    BuiltInDriver(const BuiltInDriver&) = delete;
    BuiltInDriver& operator=(const BuiltInDriver&) = delete;

  private:
    static GDALDriverManager& manager() { return *GetGDALDriverManager(); }

    GDALDriver* ours_;
};

/// Makes the calls that a seed stands for, and notes what can be read after each.
class Sequence {
  public:
    Sequence(unsigned seed, std::string folder) : random_(seed), folder_(std::move(folder)) {
        VSIMkdir(folder_.c_str(), 0755);
    }

    std::vector<std::string> run() {
        for (int step = 0; step < 24; ++step) {
            if (dataset_) {
                use_open_dataset();
            } else if (exists_) {
                use_closed_archive();
            } else {
                create();
            }
        }
        if (dataset_) close();
        return notes_;
    }

  private:
    int below(int limit) { return static_cast<int>(random_() % static_cast<unsigned>(limit)); }
    std::string path() const { return fmt::format("{}/{}.mbtiles", folder_, renames_); }
    static GDALDriver& driver() { return *GetGDALDriverManager()->GetDriverByName("MBTiles"); }

    template <class... Args>
    void note(fmt::format_string<Args...> format, Args&&... args) {
        notes_.push_back(fmt::format(format, std::forward<Args>(args)...));
    }

    /// Sizes and places are multiples of 8, so that every kernel gives the same overviews.
    void create() {
        size_ = {264 + 8 * below(50), 8 + 8 * below(60)};
        const int bands = 3 + below(2);
        // "Unwritten pixels": without alpha, only the tiles' own grid gives the same black margins.
        const int shift = bands == 4 ? 8 * below(3) : 0;
        dataset_ = create_on_grid("MBTiles", path(), size_, bands, shift);
        exists_ = true;
        levels_ = 0;
        had_alpha_ = bands == 4;
        note("create {}x{}x{} +{}", size_.width, size_.height, bands, shift);
    }

    void write() {
        const int x = 8 * below(size_.width / 8);
        const int y = 8 * below(size_.height / 8);
        const Area area{x, y, 8 + 8 * below((size_.width - x) / 8),
                        8 + 8 * below((size_.height - y) / 8)};
        const unsigned alpha = std::array{255U, 255U, 128U, 0U}[below(4)];
        const Pixel colour = rgba(1 + below(255), 1 + below(255), 1 + below(255), alpha);
        paint(*dataset_, area, colour);
        // "Lower zooms": ours follow the top, and theirs wait for gdaladdo.
        levels_ = 0;
        note("write {},{} {}x{} {:08x}", area.x, area.y, area.width, area.height, colour);
    }

    void use_open_dataset() {
        const int choice = below(10);
        if (choice < 4) {
            write();
        } else if (choice == 4) {
            dataset_->FlushCache(false);
            note("flush");
            note_pixels(*open(path()));
        } else if (choice == 5) {
            levels_ = 1;
            const char* kernel = below(2) == 0 ? "NEAREST" : "AVERAGE";
            build_overviews(*dataset_, kernel, {2});
            note("overviews {}", kernel);
        } else if (choice == 6) {
            set_metadata(*dataset_);
        } else if (choice == 7) {
            note("read back {}", digest_of(read_rgba(*dataset_)));
        } else {
            close();
        }
    }

    void set_metadata(GDALDataset& dataset) {
        const std::string name = fmt::format("key{}", below(3));
        const std::string value = std::to_string(below(100));
        const char* domain = below(3) == 0 ? "other" : "";
        note("set {}:{}={} gives {}", domain, name, value,
             static_cast<int>(dataset.SetMetadataItem(name.c_str(), value.c_str(), domain)));
        if (below(4) == 0) {
            note("nodata gives {}", static_cast<int>(dataset.GetRasterBand(1)->SetNoDataValue(0)));
        }
    }

    void use_closed_archive() {
        const int choice = below(10);
        if (choice < 6) {
            dataset_ = open(path(), "", GDAL_OF_UPDATE);
            note("open for update");
        } else if (choice == 6) {
            set_metadata(*open(path()));
            note_archive();
        } else if (choice < 9) {
            const std::string old = path();
            ++renames_;
            note("rename gives {}", static_cast<int>(driver().Rename(path().c_str(), old.c_str())));
            note("{} {}", file_exists(old), file_exists(old + ".aux.xml"));
            note_archive();
        } else {
            note("delete gives {}", static_cast<int>(driver().Delete(path().c_str())));
            note("{} {}", file_exists(path()), file_exists(path() + ".aux.xml"));
            exists_ = false;
        }
    }

    void close() {
        dataset_.reset();
        note("close");
        note_archive();
    }

    /// The colour of a clear pixel cannot be seen, and neither driver promises to keep it.
    static std::string digest_of(Image image) {
        for (Pixel& pixel : image.pixels) pixel = alpha_of(pixel) == 0 ? 0 : pixel;
        return fmt::format("{}x{} {:x}", image.size.width, image.size.height,
                           hash({reinterpret_cast<const std::uint8_t*>(image.pixels.data()),
                                 4 * image.pixels.size()}));
    }

    void note_pixels(GDALDataset& dataset) {
        std::array<double, 6> transform{};
        GDALGetGeoTransform(&dataset, transform.data());
        note("{} at {:.2f},{:.2f} by {:.6f}", digest_of(read_rgba(dataset)), transform[0],
             transform[3], transform[1]);
    }

    void note_archive() {
        const GDALDatasetUniquePtr dataset = open(path(), "", GDAL_OF_RASTER);
        note_pixels(*dataset);
        for (const char* domain : {"", "other"}) {
            for (const char* name : {"key0", "key1", "key2", "name", "format", "maxzoom", "type"}) {
                const char* value = dataset->GetMetadataItem(name, domain);
                if (value != nullptr) note("{}:{}={}", domain, name, value);
            }
        }
        int has_nodata = FALSE;
        dataset->GetRasterBand(1)->GetNoDataValue(&has_nodata);
        note("nodata {}", has_nodata);
        if (levels_ > 0) {
            GDALRasterBand* overview = dataset->GetRasterBand(1)->GetOverview(0);
            Image image = overview == nullptr ? Image() : read_rgba(*overview->GetDataset());
            // "Unwritten pixels": without alpha, their overviews are black where ours are clear.
            for (Pixel& pixel : image.pixels) {
                if (!had_alpha_) pixel = alpha_of(pixel) == 0 ? opaque : pixel;
            }
            note("overview {}", digest_of(image));
        }
    }

    std::mt19937 random_;
    std::string folder_;
    std::vector<std::string> notes_;
    GDALDatasetUniquePtr dataset_;
    ImageSize size_;
    bool exists_ = false;
    bool had_alpha_ = false;
    int renames_ = 0;
    int levels_ = 0;  ///< How many overviews are up to date with both drivers.
};

using Differential = Workspace;

TEST_F(Differential, RandomCallsGiveWhatTheyDoWithTheBuiltInDriver) {
    const int seeds =
        std::atoi(CPLGetConfigOption("TILEWRIGHT_TEST_SEEDS", is_sanitized ? "4" : "30"));
    for (int seed = 0; seed < seeds; ++seed) {
        const Messages messages;
        const std::vector<std::string> ours =
            Sequence(seed, path(fmt::format("ours{}", seed))).run();
        ASSERT_EQ(messages.errors, "") << "seed " << seed;
        const BuiltInDriver built_in;
        ASSERT_EQ(GetGDALDriverManager()->GetDriverByName("MBTiles")->GetMetadataItem(
                      "TILEWRIGHT_VERSION"),
                  nullptr);
        EXPECT_EQ(join(ours, "\n"),
                  join(Sequence(seed, path(fmt::format("theirs{}", seed))).run(), "\n"))
            << "seed " << seed;
    }
}

}  // namespace
}  // namespace tilewright::test
