// Running many small queries on a remote database, with their pages fetched together.
//
// SQLite asks for one page at a time, and only it knows which. So each query is run until it lacks
// a page, all those pages are fetched at once, and the queries are run again. Each round takes them
// a level further down their B-trees, whatever the schema.
#pragma once

#include <functional>

#include "frmts/mbtiles/sqlite/database.h"

namespace tilewright::mbtiles {

/// Calls `lookup(i)` for each i below `count` until it returns true. It must step with try_step(),
/// and return false if that lacks a page. `row_bytes` is the likely size of a row that it reads, or
/// 0 to fetch no more than is asked for. The caller holds a read lock.
void run_lookups(Database& database, std::size_t count, std::uint64_t row_bytes,
                 const std::function<bool(std::size_t)>& lookup);

}  // namespace tilewright::mbtiles
