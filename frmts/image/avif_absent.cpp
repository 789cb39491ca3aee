// What stands in for avif.cpp in a build without libavif.
#include "frmts/image/avif.h"
#include "frmts/port/error.h"

namespace tilewright::avif {

void require_library() {
    throw UsageError("AVIF tiles need libavif, and this plugin was built without it");
}

Bytes encode(const Image& /*image*/, int /*quality*/, bool /*lossless*/) {
    require_library();
    return {};
}

ImageSize read_size(ByteView file) {
    return decode(file).size;
}

Image decode(ByteView /*file*/) {
    require_library();
    return {};
}

}  // namespace tilewright::avif
