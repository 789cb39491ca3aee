// Our text recoding and file locks beside GDAL's and SQLite's.
#include <cpl_conv.h>
#include <cpl_string.h>
#include <sqlite3.h>

#include "autotest/bench/parts/parts.h"
#include "autotest/bench/parts/timing.h"
#include "frmts/mbtiles/sqlite/local_vfs.h"
#include "frmts/port/handle.h"
#include "frmts/port/text.h"

namespace tilewright::bench {
namespace {

std::string recoded_by_gdal(const std::string& text) {
    if (CPLIsUTF8(text.c_str(), -1) != FALSE) return text;
    return Handle<char, VSIFree>(CPLRecode(text.c_str(), "CP1252", CPL_ENC_UTF8)).get();
}

/// Each query takes the read lock, and gives it up.
double count_rows_often(const std::string& path, const char* vfs) {
    sqlite3* opened = nullptr;
    sqlite3_open_v2(path.c_str(), &opened, SQLITE_OPEN_READONLY, vfs);
    const Handle<sqlite3, sqlite3_close_v2> database(opened);
    sqlite3_stmt* prepared = nullptr;
    sqlite3_prepare_v2(opened, "SELECT count(*) FROM metadata", -1, &prepared, nullptr);
    const Handle<sqlite3_stmt, sqlite3_finalize> query(prepared);
    double rows = 0;
    for (int i = 0; i < 20'000; ++i) {
        if (sqlite3_step(prepared) == SQLITE_ROW) rows += sqlite3_column_int(prepared, 0);
        sqlite3_reset(prepared);
    }
    return rows;
}

}  // namespace

void time_recoding() {
    std::vector<std::string> names(200'000);
    for (std::size_t i = 0; i < names.size(); ++i) {
        names[i] = fmt::format("{} rue de l\x92\xC9glise", i);
    }
    const auto with = [&](const auto& recode) {
        return [&names, recode] {
            std::size_t bytes = 0;
            for (const std::string& name : names) bytes += recode(name).size();
            return static_cast<double>(bytes);
        };
    };
    compare(fmt::format("Recode {} names from Windows-1252", names.size()), "bytes",
            {{"to_utf8", with(&to_utf8)}, {"CPLRecode", with(&recoded_by_gdal)}});
}

void time_locking(const std::string& path) {
    compare("Lock, query and unlock an MBTiles file 20000 times", "rows",
            {{"local_vfs", [&] { return count_rows_often(path, mbtiles::local_vfs()); }},
             {"SQLite's own locks", [&] { return count_rows_often(path, nullptr); }}});
}

}  // namespace tilewright::bench
