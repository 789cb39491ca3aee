// The files that SQLite keeps beside a database, and finds by their names alone.
#pragma once

#include <optional>
#include <string>

#include "frmts/port/platform.h"

namespace tilewright::mbtiles {

/// Rolls back the journal of an interrupted update, and moves what a write-ahead log holds into the
/// database. Unless another connection is open, no journal is left. It does what it can, and
/// never throws.
void recover(const std::string& path);

/// For a database that is gone, or is about to be replaced: its journals would be played into the
/// next one of that name. Until then the old one stays whole.
void remove_journals(const std::string& path);

/// Renames a database together with any journals that are in use.
void rename_database(const std::string& from, const std::string& to);

/// Copies what was last committed, while other connections may be at work.
void copy_database(const std::string& from, const std::string& to);

/// To read a local database in WAL mode, SQLite makes two files that a read-only connection cannot
/// remove. This does so when it is destroyed, which must be after the connection has closed.
class LogCleaner {
  public:
    explicit LogCleaner(std::string path);
    ~LogCleaner();
    LogCleaner(const LogCleaner&) = delete;
    LogCleaner& operator=(const LogCleaner&) = delete;

  private:
    void clean() const;

    std::string path_;
    std::optional<platform::FileStamp> database_;
    std::optional<platform::FileStamp> log_;
    bool had_index_;
};

}  // namespace tilewright::mbtiles
