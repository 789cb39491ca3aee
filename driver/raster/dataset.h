// An open raster archive: its top ZoomDataset, which owns the overviews and saves any changes.
#pragma once

#include <set>

#include "alg/raster/canvas.h"
#include "driver/common/guard.h"
#include "driver/raster/zoom_dataset.h"

namespace tilewright::driver {

class RasterDataset final : public ZoomDataset {
  public:
    static std::unique_ptr<RasterDataset> open(const std::shared_ptr<OpenArchive>& archive,
                                               bool with_sidecar);

    ~RasterDataset() override { close_once(); }
    RasterDataset(const RasterDataset&) = delete;
    RasterDataset& operator=(const RasterDataset&) = delete;

    const OGRSpatialReference& crs() const { return crs_; }
    raster::Canvas& canvas() { return *canvas_; }

    /// One for each lower zoom that has tiles, the finest first.
    const std::vector<ZoomDataset*>& overviews() const { return overviews_; }

    /// Any lower zoom. It lives as long as this dataset.
    ZoomDataset& at_zoom(int zoom);

    /// Called by ZoomDataset with the area that it wrote at the top zoom, or the tile that it wrote
    /// in an overview.
    void note_painted(const Box& box) { painted_.add(box); }
    void note_drawn(TileId tile) { drawn_.insert(index_of(tile)); }

    void note_written(std::span<const int> bands) {
        written_bands_.insert(bands.begin(), bands.end());
    }

    /// The tiles of overviews that the caller has written. They no longer follow the top zoom.
    std::set<TileIndex>& drawn() { return drawn_; }

    /// After this, nothing more is saved: half an update is worse than none.
    void note_failed_write() { has_failed_ = true; }

    /// Forgets what was read. Call it after each edit of the archive.
    void start_reading();

    /// Saves what has been written.
    CPLErr flush(bool at_closing) override;

  protected:
    CPLErr close(GDALProgressFunc progress, void* progress_data) override;
    CPLErr IBuildOverviews(const char* resampling, int count, const int* factors, int band_count,
                           const int* bands, GDALProgressFunc progress, void* progress_data,
                           CSLConstList options) override;

  private:
    RasterDataset(const std::shared_ptr<OpenArchive>& archive, const Box& extent, int zoom,
                  const raster::Options& options, BandLayout layout);

    void commit_tiles(const std::function<void(TileEditor&, Metadata&)>& change);
    void save_edits(TileSink& sink, Metadata& metadata);
    int exact_factor(int factor) const;
    ZoomRange zooms_to_refresh(const Metadata& metadata) const;

    Box extent_;
    raster::Options options_;
    OGRSpatialReference crs_;
    std::optional<raster::Canvas> canvas_;
    std::map<int, std::unique_ptr<ZoomDataset>>
        zoom_datasets_;  ///< Never shrinks, since callers hold their bands.
    std::vector<ZoomDataset*> overviews_;
    Box painted_;
    std::set<int> written_bands_;
    std::set<TileIndex> drawn_;
    InterruptionWatch watch_;
    bool has_failed_ = false;
};

}  // namespace tilewright::driver
