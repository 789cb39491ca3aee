#include "alg/common/block_store.h"

namespace tilewright {

void BlockStore::put(std::uint64_t key, std::span<const std::byte> block) {
    const ByteView bytes = bytes_of(block);
    const std::lock_guard lock(mutex_);
    const auto [entry, is_new] = places_.try_emplace(key);
    Place& place = entry->second;
    if (is_new ? bytes.size() <= budget_ : !place.in_memory.empty()) {
        budget_ -= is_new ? bytes.size() : 0;
        place.in_memory.assign(bytes.begin(), bytes.end());
        return;
    }
    if (is_new) place.offset = std::exchange(file_size_, file_size_ + bytes.size());
    if (!file_) file_.emplace(temp_.path(), File::Mode::Create);
    file_->write(place.offset, bytes);
    file_->flush();
}

bool BlockStore::get(std::uint64_t key, std::span<std::byte> block) {
    const std::span bytes = bytes_of(block);
    const std::lock_guard lock(mutex_);
    const auto found = places_.find(key);
    if (found == places_.end()) return false;
    if (found->second.in_memory.empty()) {
        file_.value().read(found->second.offset, bytes);
    } else {
        put_bytes(bytes.data(), found->second.in_memory);
    }
    return true;
}

bool BlockStore::has_any(std::uint64_t first, std::uint64_t last) const {
    const std::lock_guard lock(mutex_);
    const auto found = places_.lower_bound(first);
    return found != places_.end() && found->first <= last;
}

std::vector<std::uint64_t> BlockStore::keys() const {
    const std::lock_guard lock(mutex_);
    std::vector<std::uint64_t> keys;
    for (const auto& [key, place] : places_) keys.push_back(key);
    return keys;
}

}  // namespace tilewright
