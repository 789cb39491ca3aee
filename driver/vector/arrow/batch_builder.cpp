#include "driver/vector/arrow/batch_builder.h"

#include <numeric>

#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

/// Memory that grows without being cleared, and in place where the system can do that.
class ArrayBuffer {
  public:
    std::size_t size() const { return size_; }
    std::uint8_t* data() const { return data_.get(); }

    /// How much to allocate once the first bytes come.
    void expect(std::size_t bytes) { expected_ = std::max(expected_, bytes); }

    /// After this, data() is never null.
    void reserve(std::size_t capacity) {
        if (data_ && capacity <= capacity_) return;
        capacity = std::max({capacity, 2 * capacity_, expected_});
        void* grown = std::realloc(data_.get(), capacity);
        if (grown == nullptr) throw std::bad_alloc();
        std::ignore = data_.release();
        data_.reset(static_cast<std::uint8_t*>(grown));
        capacity_ = capacity;
    }

    /// Returns the start of the new bytes.
    std::uint8_t* extend(std::size_t bytes) {
        reserve(size_ + bytes);
        return data() + std::exchange(size_, size_ + bytes);
    }

    void append(ByteView bytes) { put_bytes(extend(bytes.size()), bytes); }

  private:
    struct Free {
        void operator()(void* memory) const { std::free(memory); }
    };

    std::unique_ptr<std::uint8_t, Free> data_;
    std::size_t size_ = 0;
    std::size_t capacity_ = 0;
    std::size_t expected_ = 64;
};

/// From bytes that are 0 or 1 to bits, the lowest first.
ArrayBuffer packed(const ArrayBuffer& flags) {
    ArrayBuffer bits;
    std::uint8_t* to = bits.extend((flags.size() + 7) / 8);
    const auto pack = [](std::uint64_t eight) {
        // The product has the low bit of byte i in bit 56 + i.
        return static_cast<std::uint8_t>(eight * 0x0102040810204080 >> 56);
    };
    std::size_t i = 0;
    for (; i + 8 <= flags.size(); i += 8) *to++ = pack(load<std::uint64_t>(flags.data() + i));
    if (i < flags.size()) {
        std::uint64_t rest = 0;
        std::memcpy(&rest, flags.data() + i, flags.size() - i);
        *to = pack(rest);
    }
    return bits;
}

/// What an ArrowArray points to. Each child has its own, as a consumer may move one out and keep
/// it.
struct ArrayOwner {
    std::vector<ArrayBuffer> buffers;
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
    for (const ArrayBuffer& buffer : owner->buffers)
        owner->buffer_pointers.push_back(buffer.data());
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
        present_.append(std::span(from.present).subspan(first, end - first));
        if (const std::size_t width = from.value_bytes; width > 0) {
            values_.append(from.values.view().subspan(first * width, (end - first) * width));
            return;
        }
        if (offsets_.size() == 0) store<std::int32_t>(offsets_.extend(sizeof(std::int32_t)), 0);
        const std::size_t* starts = from.offsets.data();
        const std::size_t shift = values_.size() - starts[first];
        std::uint8_t* to = offsets_.extend((end - first) * sizeof(std::int32_t));
        for (std::size_t row = first; row < end; ++row, to += sizeof(std::int32_t)) {
            store(to, static_cast<std::int32_t>(starts[row + 1] + shift));
        }
        values_.append(from.values.view().subspan(starts[first], starts[end] - starts[first]));
    }

    ArrowArray take(const BatchLayout::Column& layout) {
        Column full = std::exchange(*this, {});
        // The next batch is likely to be much the same. Growing to that would mean copying it.
        present_.expect(full.present_.size());
        offsets_.expect(full.offsets_.size());
        values_.expect(full.values_.size() + (layout.width() == 0 ? full.values_.size() / 4 : 0));
        const std::size_t rows = full.present_.size();
        const std::size_t nulls =
            rows - std::accumulate(full.present_.data(), full.present_.data() + rows, 0U);
        auto owner = std::make_unique<ArrayOwner>();
        owner->buffers.push_back(nulls > 0 ? packed(full.present_) : ArrayBuffer());
        if (layout.width() == 0) owner->buffers.push_back(std::move(full.offsets_));
        owner->buffers.push_back(layout.type == BatchLayout::Type::Boolean
                                     ? packed(full.values_)
                                     : std::move(full.values_));
        return to_array(std::move(owner), rows, nulls);
    }

  private:
    ArrayBuffer present_;
    ArrayBuffer offsets_;
    ArrayBuffer values_;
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
