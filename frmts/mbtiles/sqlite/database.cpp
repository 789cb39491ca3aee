#include "frmts/mbtiles/sqlite/database.h"

#include <cpl_conv.h>

#include <algorithm>
#include <system_error>

#include "frmts/mbtiles/sqlite/file_header.h"
#include "frmts/mbtiles/sqlite/local_vfs.h"
#include "frmts/mbtiles/sqlite/vfs.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"
#include "frmts/tileset/tile_editor.h"

namespace tilewright::mbtiles {
namespace {

constexpr int steps_between_checks = 1000;

/// As in GDAL's SQLite driver.
constexpr std::chrono::milliseconds usual_wait{5000};

void wait_up_to(sqlite3* handle, std::chrono::milliseconds time) {
    sqlite3_busy_timeout(handle, static_cast<int>(time.count()));
}

/// A URI that tells SQLite to take no locks and to look for no journal.
std::string as_immutable(const std::string& path) {
    // A Windows path starts with its drive.
    std::string uri = path.find(':') == 1 ? "file:///" : "file:";
    for (const char c : path) {
        uri += c == '%' || c == '?' || c == '#' ? fmt::format("%{:02X}", c) : std::string(1, c);
    }
    return uri + "?immutable=1";
}

/// In WAL mode readers lock through a file of shared memory. One that may not write would be unable
/// to make it, or would leave one behind that later keeps writers out.
bool can_share_memory(const std::string& path) {
    return (platform::is_writable(path) && platform::is_writable(folder_of(path))) ||
           (file_exists(path + "-wal") && file_exists(path + "-shm"));
}

}  // namespace

Database::Database(const std::string& path, Mode mode, const std::string& name)
    : name_(name.empty() ? path : name), path_(real_path(path)), may_recover_(mode == Mode::Read) {
    if (mode == Mode::Create) {
        open(SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, vsi_vfs());
        // The sync stays on: in our file system it only flushes, which is what shows a full disk.
        execute("PRAGMA journal_mode = OFF; PRAGMA locking_mode = EXCLUSIVE");
    } else if (mode == Mode::Peek && is_native_path(path_)) {
        open(SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, nullptr);
        limit_work();
    } else {
        open_existing(mode);
    }
}

Database::~Database() = default;

void Database::open(int flags, const char* vfs) {
    sqlite3* handle = nullptr;
    take_vfs_error();
    const std::string target = (flags & SQLITE_OPEN_URI) != 0 ? as_immutable(path_) : path_;
    const int code = sqlite3_open_v2(target.c_str(), &handle, flags | SQLITE_OPEN_NOMUTEX, vfs);
    handle_.reset(handle);
    if (code != SQLITE_OK && vfs != vsi_vfs() && sqlite3_system_errno(handle) != 0) {
        throw IoError("cannot open {}: {}", name_,
                      std::generic_category().message(sqlite3_system_errno(handle)));
    }
    if (code != SQLITE_OK) fail(code);
    wait_up_to(handle, lock_wait(usual_wait));
    sqlite3_db_config(handle, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
}

void Database::open_existing(Mode mode) {
    const bool writes = mode == Mode::Update || mode == Mode::Alone;
    const bool has_locks = is_native_path(path_) && (writes || !is_in_wal_mode(read_start(path_)) ||
                                                     can_share_memory(path_));
    if (has_locks && !writes) log_cleaner_.emplace(path_);
    // Not for writing unless it must be: in a container, that would copy the whole file.
    open(writes ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY,
         has_locks ? local_vfs() : vsi_vfs());
    if (!has_sqlite_magic(start())) {
        throw FormatError("{}: not an MBTiles file: it is not a SQLite database", name_);
    }
    sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
    if (mode != Mode::Update) {
        sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
    }
    if (!writes) limit_work();
    if (mode == Mode::Alone) wait_up_to(handle_.get(), {});

    // Without shared memory, WAL mode needs this; it also spares a server repeated header reads.
    const bool remote = is_remote_path(path_);
    if (mode == Mode::Alone || remote || (!has_locks && is_in_wal_mode(start()))) {
        execute("PRAGMA locking_mode = EXCLUSIVE");
    }
    check_length();
}

/// Under a lock, since a writer changes the header and the size one after the other.
void Database::check_length() {
    ReadLock lock;
    std::exception_ptr damage;
    try {
        lock = hold_read_lock();
    } catch (const FormatError&) {
        damage = std::current_exception();
    }
    // The last pages may so far be only in a write-ahead log.
    const std::uint64_t expected = expected_size(start());
    if (const std::uint64_t size = stored_size(); expected > size && log_size() == 0) {
        throw FormatError("{}: truncated: expected {} bytes, found {}", name_, expected, size);
    }
    if (damage) std::rethrow_exception(damage);
}

std::uint64_t Database::log_size() const {
    VSIStatBufL log;
    const bool exists = !is_remote_path(path_) && VSIStatL((path_ + "-wal").c_str(), &log) == 0;
    return exists ? log.st_size : 0;
}

sqlite3_file& Database::file() const {
    sqlite3_file* file = nullptr;
    sqlite3_file_control(handle_.get(), "main", SQLITE_FCNTL_FILE_POINTER, &file);
    return *file;
}

std::uint64_t Database::stored_size() const {
    sqlite3_int64 size = 0;
    if (const int code = file().pMethods->xFileSize(&file(), &size); code != SQLITE_OK) fail(code);
    return size;
}

Bytes Database::start() const {
    Bytes bytes(std::min<std::uint64_t>(stored_size(), header_size));
    const int code = bytes.empty() ? SQLITE_OK
                                   : file().pMethods->xRead(&file(), bytes.data(),
                                                            static_cast<int>(bytes.size()), 0);
    if (code != SQLITE_OK) fail(code);
    return bytes;
}

RemotePages* Database::remote_pages() const {
    return remote_pages_of(file());
}

bool Database::has_moved() const {
    int moved = 0;
    sqlite3_file_control(handle_.get(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
    return moved != 0;
}

void Database::check_not_moved() const {
    if (!has_moved()) return;
    throw IoError("{} was replaced, renamed or deleted while it was open, so nothing was saved",
                  name_);
}

void Database::begin_writing() {
    wait_up_to(handle_.get(), lock_wait(wait_for_updater));
    execute("BEGIN IMMEDIATE");
    wait_up_to(handle_.get(), lock_wait(usual_wait));
}

void Database::copy_from(Database& source) {
    const ReadLock lock = source.hold_read_lock();
    sqlite3_backup* backup =
        sqlite3_backup_init(handle_.get(), "main", source.handle_.get(), "main");
    if (backup == nullptr) fail(sqlite3_errcode(handle_.get()));
    const int code = sqlite3_backup_step(backup, -1);
    sqlite3_backup_finish(backup);
    if (code != SQLITE_DONE) fail(code);
}

/// Sets the limits that follow from the size, which a writer elsewhere may have changed.
void Database::measure() {
    file_size_ = stored_size() + log_size();
    allowance_ = 1 + static_cast<double>(file_size_) / limits::sqlite_bytes_for_more;
    // No value that is really in the file can be longer than the file.
    const auto longest = std::clamp<std::uint64_t>(2 * file_size_, 65536, limits::tile_bytes);
    sqlite3_limit(handle_.get(), SQLITE_LIMIT_LENGTH, static_cast<int>(longest));
}

void Database::limit_work() {
    measure();
    const auto check = [](void* self) {
        return static_cast<Database*>(self)->is_overworked() ? 1 : 0;
    };
    sqlite3_progress_handler(handle_.get(), steps_between_checks, check, this);
}

/// Only a connection that may write can roll back the journal of an interrupted update, so a reader
/// that meets one has that done and then tries again.
template <class Call>
int Database::with_recovery(const Call& call) {
    constexpr int most_recoveries = 5;
    for (int recoveries = 0;; ++recoveries) {
        const int code = call();
        if (code != SQLITE_READONLY ||
            sqlite3_extended_errcode(handle_.get()) != SQLITE_READONLY_ROLLBACK) {
            return code;
        }
        if (!may_recover_ || recoveries == most_recoveries || !can_update(path_)) break;
        recover(path_);
    }
    throw IoError(
        "{}: an update of it was interrupted, and undoing that from {}-journal needs write access "
        "to both files and their folder",
        name_, path_);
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
    // These messages name the file, and callers tell some of them apart by their type.
    if (is_remote_path(path_)) rethrow_vfs_error();
    std::string cause = take_vfs_error();
    switch (code & 0xFF) {
        case SQLITE_INTERRUPT:
            throw FormatError(
                "{}: a query ran past the limit on its work; a view in the file may never end, "
                "or may join tables that have no index",
                name_);
        case SQLITE_TOOBIG:
            throw FormatError("{}: a value is longer than the file, or past the limit of {} bytes",
                              name_, limits::tile_bytes);
        case SQLITE_CORRUPT:
        case SQLITE_NOTADB:
        case SQLITE_ERROR:
            throw FormatError("{}: the database is damaged or is not MBTiles: {}", name_,
                              sqlite3_errmsg(handle_.get()));
        case SQLITE_BUSY:
            throw IoError(
                "{}: it is locked by another reader or writer; SQLITE_BUSY_TIMEOUT sets how many "
                "milliseconds to wait",
                name_);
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
        Statement statement(*this, compile(rest));
        while (statement.handle_ && statement.step()) {
        }
    }
}

Statement Database::prepare(const std::string& sql) {
    const char* text = sql.c_str();
    return {*this, compile(text)};
}

/// Compiles the first statement, and moves `sql` past it.
sqlite3_stmt* Database::compile(const char*& sql) {
    const char* first = sql;
    sqlite3_stmt* handle = nullptr;
    const int code =
        with_recovery([&] { return sqlite3_prepare_v2(handle_.get(), first, -1, &handle, &sql); });
    if (code != SQLITE_OK) fail(code);
    return handle;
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

ReadLock Database::hold_read_lock() {
    if (ReadLock held = read_lock_.lock()) return held;
    if (!holder_) holder_ = std::make_unique<Statement>(prepare("SELECT 1 FROM sqlite_master"));
    ReadLock hold(holder_.get(), [](Statement* holder) { holder->reset(); });
    holder_->step();
    read_lock_ = hold;
    // SQLite counts the commits that it has noticed, and it notices them on taking the lock.
    unsigned commits = 0;
    sqlite3_file_control(handle_.get(), "main", SQLITE_FCNTL_DATA_VERSION, &commits);
    if (std::exchange(commits_, commits) != commits && allowance_ > 0) measure();
    return hold;
}

void Database::close() {
    take_vfs_error();
    holder_.reset();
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
    return try_step() == Step::Row;
}

Statement::Step Statement::try_step() {
    const int code = database_->with_recovery([&] {
        database_->steps_ = &steps_;
        database_->busy_since_.reset();
        const int result = sqlite3_step(handle_.get());
        database_->steps_ = nullptr;
        return result;
    });
    if (code != SQLITE_ROW && code != SQLITE_DONE) {
        // Resetting keeps the message, and lets the statement be used again.
        reset();
        const RemotePages* pages = database_->remote_pages();
        if (pages != nullptr && pages->missed) return Step::LacksPage;
        database_->fail(code);
    }
    return code == SQLITE_ROW ? Step::Row : Step::Done;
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

Digest Statement::identity(int column) const {
    const int type = sqlite3_column_type(handle_.get(), column);
    Digest value;
    if (type == SQLITE_INTEGER) {
        value.low = scatter(integer(column));
    } else if (type == SQLITE_FLOAT) {
        value.low =
            scatter(std::bit_cast<std::uint64_t>(sqlite3_column_double(handle_.get(), column)));
    } else {
        value = digest(bytes(column));
    }
    return {value.low, value.high + type};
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
