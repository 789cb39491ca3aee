#include "alg/vector/cluster/work_file.h"

#include "alg/vector/sort/block_file.h"
#include "frmts/port/error.h"
#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

/// Raise the number whenever a block changes its layout or its meaning.
constexpr std::string_view signature = "Tilewright " TILEWRIGHT_VERSION " work file 1\n";

struct Footer {
    WorkBlock list;
    std::uint64_t plan;
};

}  // namespace

WorkFileWriter::WorkFileWriter(const std::string& path, const std::string& scratch)
    : staged_(path, scratch), file_(staged_.path(), File::Mode::Create), size_(signature.size()) {
    file_.write(0, as_bytes(signature));
}

void WorkFileWriter::add(WorkBlock::Kind kind, std::uint32_t shard, ByteView bytes) {
    file_.write(size_, bytes);
    list_.append_raw(WorkBlock{kind, shard, {size_, bytes.size()}, hash(bytes)});
    size_ += bytes.size();
}

void WorkFileWriter::finish(std::uint64_t plan) {
    const Footer footer{{{}, 0, {size_, list_.size()}, hash(list_)}, plan};
    list_.append_raw(footer);
    file_.write(size_, list_);
    file_.close();
    staged_.commit([](const std::string& /*target*/) {});
}

WorkFile::WorkFile(const std::string& path, std::uint64_t plan) : file_(path, File::Mode::Read) {
    const std::uint64_t size = file_.size();
    if (size < signature.size() + sizeof(Footer) ||
        as_text(file_.read(0, signature.size())) != signature) {
        throw FormatError(
            "{} is not a file of a planned job, or is from another release of Tilewright", path);
    }
    const auto footer = load<Footer>(file_.read(size - sizeof(Footer), sizeof(Footer)).data());
    const Section& place = footer.list.place;
    if (place.length > size || place.end() != size - sizeof(Footer)) {
        throw FormatError("{} is damaged or truncated", path);
    }
    if (footer.plan != plan) {
        throw FormatError("{} {}", path, plan == 0 ? "is not a plan" : "was made for another plan");
    }
    id_ = footer.list.hash;
    const ByteBuffer list = read(footer.list);
    for (RecordReader in(list); !in.done();) blocks_.push_back(in.raw<WorkBlock>());
}

std::vector<WorkBlock> WorkFile::blocks(WorkBlock::Kind kind, std::uint32_t shard) const {
    std::vector<WorkBlock> some;
    std::ranges::copy_if(blocks_, std::back_inserter(some), [&](const WorkBlock& block) {
        return block.kind == kind && block.shard == shard;
    });
    return some;
}

ByteBuffer WorkFile::read(const WorkBlock& block) {
    ByteBuffer bytes = read_section(file_, block.place);
    if (hash(bytes) != block.hash) throw FormatError("{} is damaged", file_.path());
    return bytes;
}

}  // namespace tilewright::vector
