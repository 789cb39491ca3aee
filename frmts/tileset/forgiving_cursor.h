// Reading on past the tiles that a damaged or cut-off archive cannot give.
#pragma once

#include "frmts/port/error.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright {

class ForgivingCursor : public TileCursor {
  public:
    explicit ForgivingCursor(std::unique_ptr<TileCursor> cursor) : cursor_(std::move(cursor)) {}

    std::optional<TileRun> next() override {
        while (true) {
            try {
                return cursor_->next();
            } catch (const FormatError& error) {
                if (fault_.empty()) fault_ = error.what();
            }
        }
    }

    /// The first fault that was passed over since the last call, or an empty string.
    std::string take_fault() { return std::exchange(fault_, {}); }

  private:
    std::unique_ptr<TileCursor> cursor_;
    std::string fault_;
};

}  // namespace tilewright
