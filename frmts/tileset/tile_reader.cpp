#include "frmts/tileset/tile_reader.h"

namespace tilewright {
namespace {

class ChainedCursor : public TileCursor {
  public:
    ChainedCursor(TileReader& reader, std::vector<TileRange> ranges)
        : reader_(reader), ranges_(std::move(ranges)) {}

    std::optional<TileRun> next() override {
        while (true) {
            if (auto run = cursor_ ? cursor_->next() : std::nullopt) return run;
            if (started_ == ranges_.size()) return std::nullopt;
            cursor_ = reader_.scan(ranges_[started_++]);
        }
    }

  private:
    TileReader& reader_;
    std::vector<TileRange> ranges_;
    std::size_t started_ = 0;
    std::unique_ptr<TileCursor> cursor_;
};

}  // namespace

std::unique_ptr<TileCursor> TileReader::scan_spans(std::vector<TileSpan> spans) {
    std::vector<TileRange> ranges;
    for (const TileSpan span : spans)
        for_each_square(span, [&](const TileRange& square) { ranges.push_back(square); });
    return std::make_unique<ChainedCursor>(*this, std::move(ranges));
}

std::unique_ptr<TileCursor> TileReader::scan_all() {
    std::vector<TileSpan> spans;
    for (const int zoom : zooms()) spans.push_back(whole_zoom(zoom));
    return scan_spans(std::move(spans));
}

Bytes TileReader::read(TileId tile) {
    const auto cursor = scan(TileRange::of(tile));
    const auto run = cursor->next();
    return run ? to_bytes(run->data) : Bytes();
}

}  // namespace tilewright
