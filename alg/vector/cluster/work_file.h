// The files that the steps of a planned job leave for each other: blocks, each for one purpose and
// one shard, and at the end a list of them. Only the release that wrote one reads it.
#pragma once

#include "frmts/port/file.h"
#include "frmts/port/temp_file.h"

namespace tilewright::vector {

struct WorkBlock {
    enum class Kind : std::uint32_t { Job, Tileset, Ranks, Batch, Runs, Count, Needs, Tile };

    Kind kind;
    std::uint32_t shard;
    Section place;
    std::uint64_t hash;
};

/// The file gets its name only once it is whole.
class WorkFileWriter {
  public:
    WorkFileWriter(const std::string& path, const std::string& scratch);

    void add(WorkBlock::Kind kind, std::uint32_t shard, ByteView bytes);

    /// `plan` is the id() of the plan that the file belongs to, or 0 for the plan itself.
    void finish(std::uint64_t plan);

  private:
    StagedFile staged_;
    File file_;
    std::uint64_t size_ = 0;
    ByteBuffer list_;
};

/// It throws a FormatError for damage, but what passes its checksums is trusted.
class WorkFile {
  public:
    /// `plan` is as for WorkFileWriter::finish().
    WorkFile(const std::string& path, std::uint64_t plan);

    /// It differs between files of different content.
    std::uint64_t id() const { return id_; }

    /// In the order in which they were added.
    std::vector<WorkBlock> blocks(WorkBlock::Kind kind, std::uint32_t shard = 0) const;

    ByteBuffer read(const WorkBlock& block);

    /// For a kind of which there is one block.
    ByteBuffer read(WorkBlock::Kind kind) { return read(blocks(kind).at(0)); }

  private:
    File file_;
    std::uint64_t id_ = 0;
    std::vector<WorkBlock> blocks_;
};

}  // namespace tilewright::vector
