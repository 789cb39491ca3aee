// SQLite connections and statements, with failures as exceptions and bounds on a stranger's SQL.
#pragma once

#include <sqlite3.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "frmts/port/bytes.h"
#include "frmts/port/handle.h"

namespace tilewright::mbtiles {

class Statement;

class Database {
  public:
    enum class Mode {
        Read,    ///< Changes nothing and leaves nothing beside the file.
        Update,  ///< With locks and a journal.
        Create,  ///< With neither: for a file that nobody else knows of yet.
    };

    /// Messages name the file as `name`, if one is given.
    Database(const std::string& path, Mode mode, const std::string& name = "");
    Database(const Database&) = delete;
    Database& operator=(const Database&) = delete;
    ~Database() = default;

    const std::string& name() const { return name_; }
    std::uint64_t file_size() const { return file_size_; }

    void execute(const std::string& sql);
    Statement prepare(const std::string& sql);

    /// "table", "view", or an empty string if there is no such thing.
    std::string kind_of(const std::string& table);

    /// In lower case. Empty if there is no such table or view.
    std::vector<std::string> columns_of(const std::string& table);

    bool has_row_ids(const std::string& table);
    bool has_column(const std::string& table, std::string_view column);

    /// While the result lives the file keeps its read lock, which each query would otherwise take
    /// and give back at a few system calls a time.
    Statement hold_read_lock();

    /// Every statement must be gone by now.
    void close();

  private:
    friend class Statement;

    void open(const std::string& path, int flags, const char* vfs);
    void open_existing(const std::string& path, Mode mode);
    void limit_work();
    bool is_overworked();
    [[noreturn]] void fail(int code) const;

    std::string name_;
    std::uint64_t file_size_ = 0;
    double allowance_ = 0;  ///< How many times the basic limits on work apply; 0 for no limit.
    std::optional<double> busy_since_;
    std::uint64_t* steps_ = nullptr;  ///< The count of the statement that is running.
    Handle<sqlite3, sqlite3_close_v2> handle_;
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

    bool is_null(int column) const;
    bool is_integer(int column) const;
    std::int64_t integer(int column) const;
    ByteView bytes(int column) const;
    std::string_view text(int column) const;

  private:
    friend class Database;
    Statement(Database& database, sqlite3_stmt* handle) : database_(&database), handle_(handle) {}

    Database* database_;
    Handle<sqlite3_stmt, sqlite3_finalize> handle_;
    std::uint64_t steps_ = 0;
};

/// Whether a file starts like a SQLite database.
bool has_sqlite_magic(ByteView start);

/// From the first 100 bytes of a database. 0 if it has none.
std::uint32_t application_id(ByteView start);

}  // namespace tilewright::mbtiles
