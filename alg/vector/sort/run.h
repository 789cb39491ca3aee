// A run of the external merge sort: pieces in the Hilbert order of their tiles.
#pragma once

#include <array>
#include <memory>

#include "alg/options/vector_options.h"
#include "frmts/port/bytes.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright::vector {

/// Serialised pieces that belong to every tile of a span. Only polygon interiors have spans of more
/// than one tile.
struct Group {
    TileSpan span;
    std::uint64_t count = 0;
    ByteView records;

    static constexpr std::size_t longest_head = 4 * max_varint_size;

    /// Writes what comes before `size` bytes of records.
    std::uint8_t* put_head(std::uint8_t* to, std::uint64_t size) const {
        for (const std::uint64_t number : {span.first, span.count, count, size}) {
            to = put_varint(to, number);
        }
        return to;
    }

    void write(ByteBuffer& out) const {
        out.commit(put_bytes(put_head(out.room_for(longest_head + records.size()), records.size()),
                             records));
    }

    void read(RecordReader& in) {
        span = {in.varint(), in.varint()};
        count = in.varint();
        records = in.sized();
    }
};

/// An immutable buffer that threads share. In a run it holds whole groups, in ascending order.
using Block = std::shared_ptr<const ByteBuffer>;

inline Block to_block(ByteView bytes) {
    return std::make_shared<const ByteBuffer>(bytes);
}

inline Block share(ByteBuffer bytes) {
    return std::make_shared<const ByteBuffer>(std::move(bytes));
}

/// Takes runs from any thread. `order` is the sequence number of a feature in the run.
class RunSink {
  public:
    virtual ~RunSink() = default;
    virtual void add(std::uint64_t order, Block block) = 0;
};

/// Collects pieces in any order. It is kept small enough to be sorted in the processor's cache,
/// and must not get 2^20 pieces.
class RunBuilder {
  public:
    void add(int zoom, TileSpan span, ByteView head, ByteView geometry);

    std::size_t size() const { return size_; }

    /// Sorts what has been added, and starts again.
    Block take();

  private:
    struct Item {
        TileSpan span;
        std::size_t offset;
        std::uint32_t count;
        std::uint32_t size;
    };

    /// Zooms are kept apart, because then features in a row often add to the same group.
    struct ZoomPieces {
        BulkVector<Item> items;
        ByteBuffer records;
    };

    void write_zoom(int zoom);

    std::array<ZoomPieces, highest_zoom + 1> zooms_;
    std::size_t size_ = 0;
    BulkVector<std::uint64_t> keys_;
    ByteBuffer sorted_;
};

}  // namespace tilewright::vector
