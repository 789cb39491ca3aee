#include "frmts/mbtiles/database.h"

#include <algorithm>
#include <array>
#include <system_error>

#include "frmts/mbtiles/vfs.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright::mbtiles {
namespace {

constexpr std::size_t header_size = 100;
constexpr int steps_between_checks = 1000;
constexpr int busy_milliseconds = 5000;

/// The size that the header promises (SQLite file format, 1.3), or the least that it could be.
std::uint64_t expected_size(ByteView header) {
    if (header.size() < header_size) return header_size;
    const std::uint64_t coded = big_endian(header.subspan(16, 2));
    const std::uint64_t page_size = coded == 1 ? 65536 : coded;
    const bool count_is_current =
        big_endian(header.subspan(24, 4)) == big_endian(header.subspan(92, 4));
    return page_size * (count_is_current ? big_endian(header.subspan(28, 4)) : 1);
}

}  // namespace

bool has_sqlite_magic(ByteView start) {
    return as_text(start).starts_with(std::string_view("SQLite format 3\0", 16));
}

std::uint32_t application_id(ByteView start) {
    return start.size() < header_size ? 0 : big_endian(start.subspan(68, 4));
}

Database::Database(const std::string& path, Mode mode, const std::string& name)
    : name_(name.empty() ? path : name) {
    if (mode != Mode::Create) {
        open_existing(path, mode);
        return;
    }
    open(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, vsi_vfs());
    // The sync stays on: in our file system it only flushes, which is what shows a full disk.
    execute("PRAGMA journal_mode = OFF; PRAGMA locking_mode = EXCLUSIVE");
}

void Database::open(const std::string& path, int flags, const char* vfs) {
    // SQLite gives "file:" and ":memory:" a meaning of their own.
    const bool special = path.starts_with("file:") || path.starts_with(':');
    sqlite3* handle = nullptr;
    take_vfs_error();
    const int code = sqlite3_open_v2(((special ? "./" : "") + path).c_str(), &handle,
                                     flags | SQLITE_OPEN_NOMUTEX, vfs);
    handle_.reset(handle);
    if (code != SQLITE_OK) fail(code);
    sqlite3_busy_timeout(handle, busy_milliseconds);
}

void Database::open_existing(const std::string& path, Mode mode) {
    File file(path, File::Mode::Read);
    file_size_ = file.size();
    const Bytes header = file.read(0, std::min<std::uint64_t>(file_size_, header_size));
    file.close();
    if (!has_sqlite_magic(header)) {
        throw FormatError("{}: not an MBTiles file: it is not a SQLite database", name_);
    }

    const bool remote = is_remote_path(path);
    const bool has_journal = !remote && file_exists(path + "-journal");
    const bool has_log = !remote && file_exists(path + "-wal");
    if (!has_journal && !has_log && expected_size(header) > file_size_) {
        throw FormatError("{}: truncated: expected {} bytes, found {}", name_,
                          expected_size(header), file_size_);
    }
    if (has_log) file_size_ += File(path + "-wal", File::Mode::Read).size();

    // SQLite's own file system has locks, but to read a database in WAL mode it makes two files.
    const bool logged = header.size() == header_size && header[18] == 2;
    const bool native = is_native_path(path) && (mode == Mode::Update || !logged);
    // Only a connection that may write can roll back the journal of an interrupted update.
    const bool writable = mode == Mode::Update || has_journal;
    open(path, writable ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY,
         native ? nullptr : vsi_vfs());

    sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
    sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
    if (mode == Mode::Read) {
        sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
        // No value that is really in the file can be longer than the file.
        const auto longest = std::clamp<std::uint64_t>(2 * file_size_, 65536, limits::tile_bytes);
        sqlite3_limit(handle_.get(), SQLITE_LIMIT_LENGTH, static_cast<int>(longest));
        limit_work();
    }
    // Without shared memory, WAL mode needs this; it also spares a server repeated header reads.
    if (!native && (logged || remote)) execute("PRAGMA locking_mode = EXCLUSIVE");
}

void Database::limit_work() {
    allowance_ = 1 + static_cast<double>(file_size_) / limits::sqlite_bytes_for_more;
    const auto check = [](void* self) {
        return static_cast<Database*>(self)->is_overworked() ? 1 : 0;
    };
    sqlite3_progress_handler(handle_.get(), steps_between_checks, check, this);
}

/// Instructions are counted over a whole query. Time, which catches those that are each very slow,
/// is counted only within one step, since the caller's own work comes between steps.
bool Database::is_overworked() {
    if (steps_ == nullptr) return false;
    *steps_ += steps_between_checks;
    const double now = platform::thread_seconds();
    if (!busy_since_) busy_since_ = now;
    return static_cast<double>(*steps_) > allowance_ * limits::sqlite_steps ||
           now - *busy_since_ > allowance_ * limits::sqlite_seconds;
}

void Database::fail(int code) const {
    std::string cause = take_vfs_error();
    switch (code & 0xFF) {
        case SQLITE_INTERRUPT:
            throw FormatError(
                "{}: a query ran past the limit on its work; a view in the file may never end",
                name_);
        case SQLITE_TOOBIG:
            throw FormatError("{}: a value is longer than the file, or past the limit of {} bytes",
                              name_, limits::tile_bytes);
        case SQLITE_CORRUPT:
        case SQLITE_NOTADB:
        case SQLITE_ERROR:
            throw FormatError("{}: the database is damaged or is not MBTiles: {}", name_,
                              sqlite3_errmsg(handle_.get()));
        case SQLITE_NOMEM:
            throw std::bad_alloc();
        default:
            // A reader writes only its temporary index, whose size is capped.
            if (code == SQLITE_FULL && allowance_ > 0) {
                throw FormatError(
                    "{}: indexing its tiles went past the limit on size, or filled the temporary "
                    "folder",
                    name_);
            }
            if (cause.empty()) cause = sqlite3_errmsg(handle_.get());
            throw IoError("{}: {}", name_, cause);
    }
}

void Database::execute(const std::string& sql) {
    for (const char* rest = sql.c_str(); *rest != '\0';) {
        sqlite3_stmt* handle = nullptr;
        const int code = sqlite3_prepare_v2(handle_.get(), rest, -1, &handle, &rest);
        Statement statement(*this, handle);
        if (code != SQLITE_OK) fail(code);
        while (handle != nullptr && statement.step()) {
        }
    }
}

Statement Database::prepare(const std::string& sql) {
    sqlite3_stmt* handle = nullptr;
    const int code = sqlite3_prepare_v2(handle_.get(), sql.c_str(), -1, &handle, nullptr);
    if (code != SQLITE_OK) fail(code);
    return {*this, handle};
}

std::string Database::kind_of(const std::string& table) {
    Statement query = prepare(
        "SELECT type FROM sqlite_master WHERE lower(name) = ? AND type IN ('table', 'view')");
    return query.with(std::string_view(table)).step() ? std::string(query.text(0)) : "";
}

std::vector<std::string> Database::columns_of(const std::string& table) {
    Statement query = prepare("SELECT lower(name) FROM pragma_table_info(?)");
    query.with(std::string_view(table));
    std::vector<std::string> columns;
    while (query.step()) columns.emplace_back(query.text(0));
    return columns;
}

bool Database::has_column(const std::string& table, std::string_view column) {
    return std::ranges::count(columns_of(table), column) > 0;
}

bool Database::has_row_ids(const std::string& table) {
    return prepare(
               "SELECT 1 FROM sqlite_master WHERE lower(name) = ? AND type = 'table' AND sql NOT "
               "LIKE '%without%rowid%'")
        .with(std::string_view(table))
        .step();
}

Statement Database::hold_read_lock() {
    Statement hold = prepare("SELECT 1 FROM sqlite_master");
    hold.step();
    return hold;
}

void Database::close() {
    take_vfs_error();
    handle_.reset();
    // SQLite ignores a failure to close its file.
    if (const std::string cause = take_vfs_error(); !cause.empty()) {
        throw IoError("{}: {}", name_, cause);
    }
}

void Statement::reset() {
    sqlite3_reset(handle_.get());
    steps_ = 0;
}

void Statement::bind(int position, std::int64_t value) {
    sqlite3_bind_int64(handle_.get(), position, value);
}

void Statement::bind(int position, std::string_view value) {
    const char* data = value.empty() ? "" : value.data();
    const int code = sqlite3_bind_text64(handle_.get(), position, data, value.size(), SQLITE_STATIC,
                                         SQLITE_UTF8);
    if (code != SQLITE_OK) database_->fail(code);
}

void Statement::bind(int position, ByteView value) {
    const int code =
        sqlite3_bind_blob64(handle_.get(), position, value.data(), value.size(), SQLITE_STATIC);
    if (code != SQLITE_OK) database_->fail(code);
}

void Statement::bind(int position, const Statement& row, int column) {
    const int code = sqlite3_bind_value(handle_.get(), position,
                                        sqlite3_column_value(row.handle_.get(), column));
    if (code != SQLITE_OK) database_->fail(code);
}

bool Statement::step() {
    database_->steps_ = &steps_;
    database_->busy_since_.reset();
    const int code = sqlite3_step(handle_.get());
    database_->steps_ = nullptr;
    if (code != SQLITE_ROW && code != SQLITE_DONE) {
        // Resetting keeps the message, and lets the statement be used again.
        reset();
        database_->fail(code);
    }
    return code == SQLITE_ROW;
}

bool Statement::is_null(int column) const {
    return sqlite3_column_type(handle_.get(), column) == SQLITE_NULL;
}

bool Statement::is_integer(int column) const {
    return sqlite3_column_type(handle_.get(), column) == SQLITE_INTEGER;
}

std::int64_t Statement::integer(int column) const {
    return sqlite3_column_int64(handle_.get(), column);
}

ByteView Statement::bytes(int column) const {
    const auto* data = static_cast<const std::uint8_t*>(sqlite3_column_blob(handle_.get(), column));
    return {data, static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column))};
}

std::string_view Statement::text(int column) const {
    const auto* data = sqlite3_column_text(handle_.get(), column);
    return as_text({data, static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column))});
}

}  // namespace tilewright::mbtiles
