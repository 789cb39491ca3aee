// The few things that GDAL's portability layer does not offer. No other file calls the system.
#pragma once

#include <string>

namespace tilewright::platform {

/// Waits until a local file or folder is on the disk. Returns false, with errno set, on failure.
bool sync(const std::string& path);

/// Starts putting a local file on the disk without waiting, so that a later sync is short.
void start_sync(const std::string& path);

/// Whether a person is watching the standard error stream.
bool stderr_is_terminal();

/// The processor time that this thread has had.
double thread_seconds();

/// Hands freed memory back to the system, where the allocator would keep it for one thread.
void release_free_memory();

}  // namespace tilewright::platform
