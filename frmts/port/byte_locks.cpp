#include "frmts/port/byte_locks.h"

#include <fcntl.h>

#include <algorithm>
#include <cerrno>
#include <mutex>
#include <system_error>

#include "frmts/port/error.h"

#ifdef F_OFD_SETLK
#include <unistd.h>
#endif

namespace tilewright {

bool ByteLocks::is_at_its_path() const {
    const std::optional<platform::FileStamp> now = platform::stamp_of(path_);
    return now && now->is_same_file(descriptor_.file);
}

#ifdef F_OFD_SETLK

namespace {

using Descriptor = ByteLocks::Descriptor;

struct flock request_for(int type, Section bytes) {
    struct flock request {};
    request.l_type = static_cast<short>(type);
    request.l_whence = SEEK_SET;
    request.l_start = static_cast<off_t>(bytes.offset);
    request.l_len = static_cast<off_t>(bytes.length);
    return request;
}

/// Whether a lock of this type would be refused. Nothing if the question cannot be asked.
std::optional<bool> would_conflict(int descriptor, int type, Section bytes) {
    struct flock request = request_for(type, bytes);
    if (fcntl(descriptor, F_OFD_GETLK, &request) != 0) return std::nullopt;
    return request.l_type != F_UNLCK;
}

/// Closing a descriptor would cancel the ordinary locks that other code in this process has on its
/// file. So one that is no longer needed waits here, to be used again, until the file has no locks.
class SpareDescriptors {
  public:
    static SpareDescriptors& instance() {
        // Never destroyed, since datasets are also closed while the process exits.
        static auto* const spares = new SpareDescriptors();
        return *spares;
    }

    std::optional<Descriptor> take(const std::string& path, bool for_writing) {
        const std::optional<platform::FileStamp> file = platform::stamp_of(path);
        if (!file) return std::nullopt;
        const std::lock_guard lock(mutex_);
        const auto found = std::ranges::find_if(spares_, [&](const Descriptor& spare) {
            return spare.file.is_same_file(*file) && spare.for_writing == for_writing &&
                   spare.process == getpid();
        });
        if (found != spares_.end()) {
            const Descriptor spare = *found;
            spares_.erase(found);
            return spare;
        }
        const int number = ::open(path.c_str(), (for_writing ? O_RDWR : O_RDONLY) | O_CLOEXEC);
        if (number < 0) return std::nullopt;
        // With a standard stream closed, a stray message could otherwise land in the file.
        const int safe = number > STDERR_FILENO ? number : fcntl(number, F_DUPFD_CLOEXEC, 3);
        if (safe != number) close(number);
        return Descriptor{safe, for_writing, getpid(), platform::stamp_of(safe).value_or(*file)};
    }

    void give_back(const Descriptor& descriptor) {
        const std::lock_guard lock(mutex_);
        spares_.push_back(descriptor);
        std::erase_if(spares_, [](const Descriptor& spare) {
            const bool has_locks = would_conflict(spare.number, F_WRLCK, {}).value_or(false);
            if (!has_locks) close(spare.number);
            return !has_locks;
        });
    }

  private:
    std::mutex mutex_;
    std::vector<Descriptor> spares_;
};

}  // namespace

std::unique_ptr<ByteLocks> ByteLocks::open(const std::string& path, bool for_writing) {
    const std::optional<Descriptor> descriptor =
        SpareDescriptors::instance().take(path, for_writing);
    if (!descriptor) return nullptr;
    std::unique_ptr<ByteLocks> locks(new ByteLocks(path, *descriptor));
    return would_conflict(descriptor->number, F_RDLCK, {}) ? std::move(locks) : nullptr;
}

ByteLocks::~ByteLocks() {
    struct flock request = request_for(F_UNLCK, {});
    if (descriptor_.process == getpid()) fcntl(descriptor_.number, F_OFD_SETLK, &request);
    SpareDescriptors::instance().give_back(descriptor_);
}

/// A child of fork() shares its parent's locks, and must not change them.
int ByteLocks::own_descriptor() {
    if (descriptor_.process == getpid()) return descriptor_.number;
    SpareDescriptors& spares = SpareDescriptors::instance();
    const std::optional<Descriptor> own =
        is_at_its_path() ? spares.take(path_, descriptor_.for_writing) : std::nullopt;
    if (!own) throw IoError("it was opened by a parent process; open it again in this one");
    spares.give_back(std::exchange(descriptor_, *own));
    return descriptor_.number;
}

bool ByteLocks::set(Kind kind, Section bytes) {
    const int type = kind == Kind::None ? F_UNLCK : kind == Kind::Shared ? F_RDLCK : F_WRLCK;
    struct flock request = request_for(type, bytes);
    if (fcntl(own_descriptor(), F_OFD_SETLK, &request) == 0) return true;
    if (errno == EAGAIN || errno == EACCES || errno == EINTR) return false;
    throw IoError("cannot lock {}: {}", path_, std::generic_category().message(errno));
}

bool ByteLocks::is_taken(Section bytes) {
    return would_conflict(own_descriptor(), F_RDLCK, bytes).value_or(true);
}

#else

std::unique_ptr<ByteLocks> ByteLocks::open(const std::string& /*path*/, bool /*for_writing*/) {
    return nullptr;
}

ByteLocks::~ByteLocks() = default;

bool ByteLocks::set(Kind /*kind*/, Section /*bytes*/) {
    return true;
}

bool ByteLocks::is_taken(Section /*bytes*/) {
    return false;
}

#endif

}  // namespace tilewright
