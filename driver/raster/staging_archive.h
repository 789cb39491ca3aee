// The archive behind a StagingDataset: written whole the first time, and after that only where it
// changes.
#pragma once

#include "alg/output/output.h"
#include "alg/raster/footprint.h"
#include "driver/raster/dataset.h"
#include "driver/raster/overviews.h"

namespace tilewright::driver {

class StagingArchive {
  public:
    /// A path that cannot be written, or options that do not go together, fail here.
    StagingArchive(const std::string& path, Container container, const OptionValues& values);

    /// False for a shard, and for a stream or an upload. Those are written once, on closing.
    bool can_save_early() const { return can_save_early_; }

    /// Whether save_part() can follow on from what has been saved.
    bool is_open() const { return archive_ != nullptr; }

    /// Whether the caller has been given an overview, and so may have drawn on it.
    bool has_lent_overviews() const { return dataset_ != nullptr; }

    /// Whether the tiles hold heights, given what metadata the source has.
    bool has_heights(GDALDataset& source, const MetadataEdits& edits) const;

    /// Writes only the metadata, for a raster with no geotransform.
    void save_unplaced(const MetadataEdits& edits);

    /// Returns whether it has any tiles. With `open_options`, it stays open for more changes.
    bool save_whole(GDALDataset& source, const MetadataEdits& edits,
                    const CPLStringList* open_options, const Progress& progress);

    /// `changed` may be empty, for the metadata alone.
    void save_part(GDALDataset& source, const raster::DataTest& changed,
                   const MetadataEdits& edits);

    /// If it is not open, this takes effect with the next save_whole().
    void build_overviews(const OverviewRequest& request, const Progress& progress);

    /// The zoom range with `zoom` at the top. Nothing if MINZOOM or MAXZOOM rules that out.
    std::optional<ZoomRange> zooms_for(const Box& extent, int zoom) const;

    /// An overview, which the caller may write to. The archive must be open.
    GDALDataset& at_zoom(int zoom);

    /// Saves what the caller has written to overviews. Returns CE_Failure once it has said why not.
    CPLErr flush_overviews();

  private:
    std::unique_ptr<Output> start_output(const MetadataEdits& edits);
    void follow_requests(raster::Options& options) const;
    void edit(const std::function<void(TileEditor&, Metadata&)>& change);
    void check_is_ours() const;

    std::string path_;
    Container container_;
    const OptionValues& values_;
    raster::Options options_;
    std::unique_ptr<Output> first_output_;
    bool can_save_early_;
    std::vector<OverviewRequest> requests_;
    ZoomRange zooms_;
    std::shared_ptr<OpenArchive> archive_;
    std::unique_ptr<RasterDataset> dataset_;
    std::vector<std::unique_ptr<RasterDataset>> replaced_;  ///< Callers may still hold their bands.
};

}  // namespace tilewright::driver
