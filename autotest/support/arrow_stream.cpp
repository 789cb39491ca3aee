#include "autotest/support/arrow_stream.h"

#include "autotest/support/workspace.h"

namespace tilewright::test {
namespace {

bool arrow_bit(const void* bits, std::int64_t i) {
    return (static_cast<const std::uint8_t*>(bits)[i / 8] >> i % 8 & 1) != 0;
}

std::string arrow_field(const ArrowSchema& field) {
    std::string text = fmt::format("{} {} {}", field.name, field.format, field.flags);
    if (field.metadata == nullptr) return text;
    const auto* at = reinterpret_cast<const std::uint8_t*>(field.metadata);
    std::int32_t strings = 2 * load<std::int32_t>(at);
    for (at += 4; strings > 0; --strings, at += 4 + load<std::int32_t>(at)) {
        text += " " + std::string(at + 4, at + 4 + load<std::int32_t>(at));
    }
    return text;
}

}  // namespace

std::string arrow_cell(const ArrowArray& column, char format, std::int64_t row) {
    row += column.offset;
    if (column.buffers[0] != nullptr && !arrow_bit(column.buffers[0], row)) return "null";
    if (format == 'b') return arrow_bit(column.buffers[1], row) ? "=1" : "=0";
    if (format == 'u' || format == 'z') {
        const auto* offsets = static_cast<const std::int32_t*>(column.buffers[1]);
        const auto* text = static_cast<const char*>(column.buffers[2]);
        return "=" + std::string(text + offsets[row], text + offsets[row + 1]);
    }
    const std::size_t width = format == 'i' || format == 'f' ? 4 : 8;
    return "=" + std::string(static_cast<const char*>(column.buffers[1]) + row * width, width);
}

void ArrowTable::add(const ArrowSchema& fields, const ArrowArray& batch) {
    ASSERT_EQ(batch.n_children, fields.n_children);
    lengths.push_back(batch.length);
    rows.resize(rows.size() + batch.length);
    for (std::int64_t i = 0; i < batch.n_children; ++i) {
        const ArrowArray& column = *batch.children[i];
        const char format = fields.children[i]->format[0];
        ASSERT_EQ(column.length, batch.length);
        ASSERT_EQ(column.n_buffers, format == 'u' || format == 'z' ? 3 : 2);
        ASSERT_NE(column.buffers[column.n_buffers - 1], nullptr);
        std::int64_t nulls = 0;
        for (std::int64_t row = 0; row < batch.length; ++row) {
            std::vector<std::string>& cells = rows[rows.size() - batch.length + row];
            nulls += cells.emplace_back(arrow_cell(column, format, row)) == "null" ? 1 : 0;
        }
        EXPECT_EQ(column.null_count, nulls);
    }
}

OpenStream::OpenStream(OGRLayer& layer, const std::string& options) {
    EXPECT_TRUE(layer.GetArrowStream(&stream_, words(options).List()));
    EXPECT_EQ(stream_.get_schema(&stream_, &schema_), 0);
    for (std::int64_t i = 0; i < schema_.n_children; ++i) {
        table.schema.push_back(arrow_field(*schema_.children[i]));
    }
}

OpenStream::~OpenStream() {
    schema_.release(&schema_);
    stream_.release(&stream_);
}

ArrowArray OpenStream::take() {
    ArrowArray batch{};
    table.code = stream_.get_next(&stream_, &batch);
    if (const char* error = table.code != 0 ? stream_.get_last_error(&stream_) : nullptr) {
        table.last_error = error;
    }
    return batch;
}

bool OpenStream::read() {
    ArrowArray batch = take();
    if (batch.release == nullptr) return false;
    table.add(schema_, batch);
    batch.release(&batch);
    EXPECT_EQ(batch.release, nullptr);
    return true;
}

const ArrowTable& OpenStream::read_all() {
    while (read()) continue;
    return table;
}

ArrowTable arrow_table(OGRLayer& layer, const std::string& options) {
    const Messages messages;
    layer.ResetReading();
    ArrowTable table = OpenStream(layer, options).read_all();
    table.errors = messages.errors;
    table.warnings = messages.warnings;
    return table;
}

ArrowTable expect_as_generic(OGRLayer& layer, const std::string& options) {
    SCOPED_TRACE(options);
    ArrowTable ours = arrow_table(layer, options);
    FeatureByFeature plain(layer);
    const ArrowTable generic = arrow_table(plain, options);
    EXPECT_EQ(ours.schema, generic.schema);
    EXPECT_EQ(ours.lengths, generic.lengths);
    EXPECT_EQ(ours.errors, generic.errors);
    EXPECT_EQ(ours.warnings, generic.warnings);
    EXPECT_EQ(ours.code, generic.errors.empty() ? 0 : EIO);
    const auto [our_row, generic_row] = std::ranges::mismatch(ours.rows, generic.rows);
    if (our_row != ours.rows.end() && generic_row != generic.rows.end()) {
        EXPECT_EQ(*our_row, *generic_row) << "row " << our_row - ours.rows.begin();
    }
    return ours;
}

}  // namespace tilewright::test
