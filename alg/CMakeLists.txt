file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)

add_library(tilewright_alg STATIC ${sources})
tilewright_target(tilewright_alg)
target_link_libraries(tilewright_alg PUBLIC tilewright_frmts Threads::Threads)
