// Writing the strings of a column: plain or with a dictionary, whichever compresses better.
//
// FSST gains little beside a compressor, and the first releases of MapLibre to draw MLT cannot read
// a dictionary that columns share.
#pragma once

#include <list>
#include <string>

#include "frmts/mlt/dictionary.h"
#include "frmts/mlt/stream_writer.h"
#include "frmts/mvt/value.h"

namespace tilewright::mlt {

/// Keeps its memory from column to column.
class StringWriter {
  public:
    /// Valid until the next call.
    struct Result {
        ByteView streams;
        std::size_t stream_count = 0;
        bool has_spelled = false;  ///< Whether some value was not text.
    };

    Result write(std::span<const mvt::Value> values, StreamWriter& streams);

  private:
    void write_plain(StreamWriter& streams);
    void write_dictionary(StreamWriter& streams);
    void gather(std::span<const std::string_view> strings);

    std::vector<std::string_view> strings_;
    std::list<std::string> spelled_;
    Dictionary<std::string_view> dictionary_;
    std::vector<std::uint32_t> lengths_;
    ByteBuffer text_;
    ByteBuffer plain_;
    ByteBuffer with_dictionary_;
};

}  // namespace tilewright::mlt
