#include "frmts/port/bytes.h"

namespace tilewright {

void ByteBuffer::grow(std::size_t more) {
    BulkVector<Unset> larger(size_ + more + size_ / 2);
    put_bytes(reinterpret_cast<std::uint8_t*>(larger.data()), view());
    storage_.swap(larger);
}

}  // namespace tilewright
