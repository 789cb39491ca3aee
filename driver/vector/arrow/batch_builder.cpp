#include "driver/vector/arrow/batch_builder.h"

#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

/// From bytes that are 0 or 1 to bits, the lowest first.
ByteBuffer packed(ByteView flags) {
    ByteBuffer bits;
    std::uint8_t* to = bits.room_for((flags.size() + 7) / 8);
    const auto pack = [](std::uint64_t eight) {
        // The product has the low bit of byte i in bit 56 + i.
        return static_cast<std::uint8_t>(eight * 0x0102040810204080 >> 56);
    };
    for (; flags.size() >= 8; flags = flags.subspan(8)) {
        *to++ = pack(load<std::uint64_t>(flags.data()));
    }
    if (!flags.empty()) {
        std::uint64_t rest = 0;
        std::memcpy(&rest, flags.data(), flags.size());
        *to++ = pack(rest);
    }
    bits.commit(to);
    return bits;
}

/// What an ArrowArray points to. Each child has its own, as a consumer may move one out and keep
/// it.
struct ArrayOwner {
    std::vector<ByteBuffer> buffers;
    std::vector<const void*> buffer_pointers;
    std::vector<ArrowArray> children;
    std::vector<ArrowArray*> child_pointers;

    ArrayOwner() = default;
    ArrayOwner(const ArrayOwner&) = delete;
    ArrayOwner& operator=(const ArrayOwner&) = delete;
    ~ArrayOwner() {
        for (ArrowArray& child : children) {
            if (child.release != nullptr) child.release(&child);
        }
    }
};

ArrowArray to_array(std::unique_ptr<ArrayOwner> owner, std::size_t length, std::size_t nulls) {
    for (const ByteBuffer& buffer : owner->buffers) {
        owner->buffer_pointers.push_back(buffer.view().data());
    }
    for (ArrowArray& child : owner->children) owner->child_pointers.push_back(&child);
    ArrowArray array{};
    array.length = static_cast<std::int64_t>(length);
    array.null_count = static_cast<std::int64_t>(nulls);
    array.n_buffers = std::ssize(owner->buffers);
    array.buffers = owner->buffer_pointers.data();
    array.n_children = std::ssize(owner->children);
    array.children = owner->child_pointers.data();
    array.private_data = owner.release();
    array.release = [](ArrowArray* released) {
        delete static_cast<ArrayOwner*>(released->private_data);
        released->release = nullptr;
    };
    return array;
}

}  // namespace

class BatchBuilder::Column {
  public:
    std::size_t bytes() const { return values_.size(); }

    void add(const Rows::Column& from, std::size_t first, std::size_t end) {
        if (present_.size() == 0) start(from.value_bytes);
        present_.append(std::span(from.present).subspan(first, end - first));
        if (const std::size_t width = from.value_bytes; width > 0) {
            values_.append(from.values.view().subspan(first * width, (end - first) * width));
            return;
        }
        const std::size_t* starts = from.offsets.data();
        const std::size_t shift = values_.size() - starts[first];
        std::uint8_t* to = offsets_.room_for((end - first) * sizeof(std::int32_t));
        for (std::size_t row = first; row < end; ++row, to += sizeof(std::int32_t)) {
            store(to, static_cast<std::int32_t>(starts[row + 1] + shift));
        }
        offsets_.commit(to);
        values_.append(from.values.view().subspan(starts[first], starts[end] - starts[first]));
    }

    ArrowArray take(const BatchLayout::Column& layout) {
        const ByteView present = present_.view();
        const auto nulls = static_cast<std::size_t>(std::ranges::count(present, 0));
        last_rows_ = present.size();
        last_bytes_ = values_.size();
        auto owner = std::make_unique<ArrayOwner>();
        owner->buffers.push_back(nulls > 0 ? packed(present) : ByteBuffer());
        if (layout.width() == 0) owner->buffers.push_back(std::exchange(offsets_, {}));
        owner->buffers.push_back(layout.type == BatchLayout::Type::Boolean
                                     ? packed(values_.view())
                                     : std::exchange(values_, {}));
        present_.clear();
        values_.clear();
        return to_array(std::move(owner), last_rows_, nulls);
    }

  private:
    /// A batch is likely to be much like the last, and growing to that would mean copying it. Even
    /// a column of empty strings gets some memory, since consumers refuse a null buffer.
    void start(std::size_t width) {
        values_.room_for(last_bytes_ + (width == 0 ? last_bytes_ / 4 + 1 : 0));
        if (width > 0) return;
        offsets_.room_for((last_rows_ + 1) * sizeof(std::int32_t));
        offsets_.append_raw(std::int32_t{0});
    }

    ByteBuffer present_;  ///< A byte for each row.
    ByteBuffer offsets_;
    ByteBuffer values_;
    std::size_t last_rows_ = 0;
    std::size_t last_bytes_ = 0;
};

BatchBuilder::BatchBuilder(const BatchLayout& layout)
    : layout_(layout), most_bytes_(most_column_bytes()), columns_(layout.columns.size()) {}

BatchBuilder::~BatchBuilder() = default;

std::size_t BatchBuilder::end_of_what_fits(const Rows& rows, std::size_t first, std::size_t end) {
    end = std::min(end, first + layout_.most_rows - size_);
    for (std::size_t i = 0; i < columns_.size(); ++i) {
        const Rows::Column& column = rows.columns()[i];
        if (column.value_bytes > 0) continue;
        const std::size_t* offsets = column.offsets.data();
        const std::size_t limit = offsets[first] + most_bytes_ - columns_[i].bytes();
        end = std::upper_bound(offsets + first, offsets + end + 1, limit) - offsets - 1;
    }
    if (layout_.separates_null_geometry) {
        const std::uint8_t* present = rows.columns().back().present.data();
        if (empty()) geometry_present_ = present[first];
        end = std::find(present + first, present + end, 1 - geometry_present_) - present;
    }
    return end;
}

std::size_t BatchBuilder::add(const Rows& rows, std::size_t first, std::size_t end) {
    if (first == end) return end;
    const std::size_t stop = end_of_what_fits(rows, first, end);
    if (stop == first && empty()) {
        throw UsageError(
            "a feature has a value of more than the {} bytes that fit in an Arrow batch",
            most_bytes_);
    }
    for (std::size_t i = 0; i < columns_.size(); ++i) {
        columns_[i].add(rows.columns()[i], first, stop);
    }
    size_ += stop - first;
    is_full_ = stop < end || size_ == layout_.most_rows;
    return stop;
}

ArrowArray BatchBuilder::take() {
    auto owner = std::make_unique<ArrayOwner>();
    owner->buffers.emplace_back();
    owner->children.reserve(columns_.size());
    for (std::size_t i = 0; i < columns_.size(); ++i) {
        owner->children.push_back(columns_[i].take(layout_.columns[i]));
    }
    is_full_ = false;
    return to_array(std::move(owner), std::exchange(size_, 0), 0);
}

}  // namespace tilewright::driver
