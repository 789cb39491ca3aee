#include "frmts/mbtiles/sqlite/journals.h"

#include <algorithm>
#include <array>

#include "frmts/mbtiles/sqlite/database.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/temp_file.h"

namespace tilewright::mbtiles {
namespace {

constexpr std::array journal_suffixes{"-journal", "-wal", "-shm"};

bool has_journals(const std::string& path) {
    return !is_remote_path(path) && std::ranges::any_of(journal_suffixes, [&](const char* suffix) {
        return file_exists(path + suffix);
    });
}

}  // namespace

void recover(const std::string& path) {
    try {
        Database(path, Database::Mode::Update).execute("PRAGMA wal_checkpoint(PASSIVE)");
    } catch (const Error&) {
        return;
    }
}

void remove_journals(const std::string& path) {
    if (!has_journals(path)) return;
    if (file_exists(path)) recover(path);
    for (const char* suffix : journal_suffixes) remove_if_present(path + suffix);
}

void rename_database(const std::string& from, const std::string& to) {
    if (has_journals(from)) recover(from);
    remove_journals(to);
    rename_file(from, to);
    for (const char* suffix : journal_suffixes) {
        if (!is_remote_path(from) && file_exists(from + suffix)) {
            rename_file(from + suffix, to + suffix);
        }
    }
}

void copy_database(const std::string& from, const std::string& to) {
    Database source(from, Database::Mode::Read);
    StagedFile staged(to, scratch_folder(to, ""));
    Database copy(staged.path(), Database::Mode::Create, to);
    copy.copy_from(source);
    copy.close();
    staged.commit(remove_journals);
}

LogCleaner::LogCleaner(std::string path)
    : path_(std::move(path)),
      database_(platform::stamp_of(path_)),
      log_(platform::stamp_of(path_ + "-wal")),
      had_index_(file_exists(path_ + "-shm")) {}

LogCleaner::~LogCleaner() {
    try {
        clean();
    } catch (const std::exception&) {
        // The files are still in use, or are not ours to remove. They do no harm.
        return;
    }
}

void LogCleaner::clean() const {
    const std::optional<platform::FileStamp> log = platform::stamp_of(path_ + "-wal");
    const std::optional<platform::FileStamp> database = platform::stamp_of(path_);
    if (!log || !database || !database_ || !database->is_same_file(*database_)) return;
    // A log that has content, and is as we found it, stays: reading must not change the database.
    const bool keeps_log = log->size > 0 && log == log_;
    if (keeps_log && had_index_) return;
    // The last connection to close removes both files, if it may write.
    Database last(path_, keeps_log ? Database::Mode::Alone : Database::Mode::Update);
    if (keeps_log) remove_if_present(path_ + "-shm");
}

}  // namespace tilewright::mbtiles
