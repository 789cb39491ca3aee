// Scratch files that always go away, and outputs that get their name only once they are whole.
#pragma once

#include <functional>
#include <string>

namespace tilewright {

/// Owns a name that no other file has. Whatever is created under it is removed with this object.
class TempPath {
  public:
    explicit TempPath(const std::string& folder, const std::string& suffix = ".tmp");
    ~TempPath();
    TempPath(const TempPath&) = delete;
    TempPath& operator=(const TempPath&) = delete;

    const std::string& path() const { return path_; }

  private:
    std::string path_;
};

/// A new folder, which is removed with this object, whatever it holds.
class TempFolder {
  public:
    explicit TempFolder(const std::string& parent);
    ~TempFolder();
    TempFolder(const TempFolder&) = delete;
    TempFolder& operator=(const TempFolder&) = delete;

    const std::string& path() const { return name_.path(); }

  private:
    TempPath name_;
};

/// CPL_TMPDIR, or else the system's folder for temporary files.
std::string system_temp_folder();

/// Where the scratch files of `output` go: `requested`, CPL_TMPDIR, beside the output if that is
/// on a disk or in memory, or else the system's folder.
std::string scratch_folder(const std::string& output, const std::string& requested);

/// Whether a file of this name can be replaced in one step, and so more than once.
bool can_rename_onto(const std::string& path);

/// A file that is built under another name. Until commit() succeeds, `target` is not touched.
class StagedFile {
  public:
    StagedFile(const std::string& target, const std::string& scratch);

    /// Where to build the file. It can be written in any order, and read back.
    const std::string& path() const { return staging_.path(); }

    /// Lets the disk catch up with what has been written so far, in the background.
    void start_sync() const;

    /// Syncs and renames the closed file, or streams it to a target that cannot be renamed onto.
    /// The permissions of a file that it replaces are kept. `make_way` gets the target's path just
    /// before the rename.
    void commit(const std::function<void(const std::string&)>& make_way);

  private:
    void stream_to_target() const;

    std::string target_;
    TempPath staging_;
};

}  // namespace tilewright
