// SQLite connections and statements, with failures as exceptions and bounds on a stranger's SQL.
#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "frmts/mbtiles/sqlite/journals.h"
#include "frmts/port/bytes.h"
#include "frmts/port/handle.h"
#include "frmts/port/hash.h"

namespace tilewright::mbtiles {

class Statement;
struct RemotePages;

/// Any number may be held at once. They must not outlive their database.
using ReadLock = std::shared_ptr<void>;

class Database {
  public:
    enum class Mode {
        Peek,    ///< With no locks, so what it sees may be out of date. It has no effect at all.
        Read,    ///< Changes nothing and leaves nothing beside the file.
        Update,  ///< With locks and a journal.
        Alone,   ///< Changes nothing, and fails unless it can lock all others out of a WAL file.
        Create,  ///< With no locks or journal: for a file that nobody else knows of yet.
    };

    /// Messages name the file as `name`, if one is given.
    Database(const std::string& path, Mode mode, const std::string& name = "");
    Database(const Database&) = delete;
    Database& operator=(const Database&) = delete;
    ~Database();

    const std::string& name() const { return name_; }
    std::uint64_t file_size() const { return file_size_; }

    /// The header, as read_start() gives it.
    Bytes start() const;

    /// Null unless the file is on a server.
    RemotePages* remote_pages() const;

    /// Whether the path no longer leads to the file that is open.
    bool has_moved() const;
    void check_not_moved() const;

    /// A number that changes with each commit, as of the latest hold_read_lock().
    unsigned commits() const { return commits_; }

    /// Starts a transaction that no other writer can come into. It waits for one that is at work.
    void begin_writing();

    /// Replaces all the content.
    void copy_from(Database& source);

    void execute(const std::string& sql);
    Statement prepare(const std::string& sql);

    /// "table", "view", or an empty string if there is no such thing.
    std::string kind_of(const std::string& table);

    /// In lower case. Empty if there is no such table or view.
    std::vector<std::string> columns_of(const std::string& table);

    bool has_row_ids(const std::string& table);
    bool has_column(const std::string& table, std::string_view column);

    /// While the result lives the file keeps its read lock, and all queries see one version of it.
    ReadLock hold_read_lock();

    /// Every statement must be gone by now.
    void close();

  private:
    friend class Statement;

    void open(int flags, const char* vfs);
    void open_existing(Mode mode);
    void check_length();
    std::uint64_t log_size() const;
    sqlite3_file& file() const;
    std::uint64_t stored_size() const;
    void measure();
    template <class Call>
    int with_recovery(const Call& call);
    sqlite3_stmt* compile(const char*& sql);
    void limit_work();
    bool is_overworked();
    [[noreturn]] void fail(int code) const;

    std::string name_;
    std::string path_;  ///< Absolute, and past any symbolic link.
    bool may_recover_;
    unsigned commits_ = 0;
    std::uint64_t file_size_ = 0;
    double allowance_ = 0;  ///< How many times the basic limits on work apply; 0 for no limit.
    std::optional<double> busy_since_;
    std::uint64_t* steps_ = nullptr;  ///< The count of the statement that is running.
    std::optional<LogCleaner> log_cleaner_;
    Handle<sqlite3, sqlite3_close_v2> handle_;
    std::unique_ptr<Statement> holder_;  ///< A query that is left running to keep the read lock.
    std::weak_ptr<void> read_lock_;
};

class Statement {
  public:
    /// Restarts the statement with these parameters. Text and bytes must outlive its use.
    template <class... Values>
    Statement& with(const Values&... values) {
        reset();
        [[maybe_unused]] int position = 0;
        (bind(++position, values), ...);
        return *this;
    }

    void reset();
    void bind(int position, std::int64_t value);
    void bind(int position, std::string_view value);
    void bind(int position, ByteView value);
    void bind(int position, const Statement& row, int column);

    /// Moves to the next row, and says whether there is one.
    bool step();

    /// The same inside run_lookups(). A statement that lacks a page has to be started again.
    enum class Step : std::uint8_t { Row, Done, LacksPage };
    Step try_step();

    bool is_null(int column) const;
    bool is_integer(int column) const;
    std::int64_t integer(int column) const;
    ByteView bytes(int column) const;
    std::string_view text(int column) const;

    /// Equal just for values of one type and content: text differs from a blob of its bytes.
    Digest identity(int column) const;

  private:
    friend class Database;
    Statement(Database& database, sqlite3_stmt* handle) : database_(&database), handle_(handle) {}

    Database* database_;
    Handle<sqlite3_stmt, sqlite3_finalize> handle_;
    std::uint64_t steps_ = 0;
};

}  // namespace tilewright::mbtiles
