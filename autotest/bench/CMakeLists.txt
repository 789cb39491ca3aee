set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)

add_executable(read_archive read_archive.cpp)
tilewright_target(read_archive)
target_link_libraries(read_archive PRIVATE GDAL::GDAL)

pkg_check_modules(REPLACED IMPORTED_TARGET geos zlib libdeflate spng)
if(NOT REPLACED_FOUND)
  return()
endif()
file(GLOB sources CONFIGURE_DEPENDS parts/*.cpp)
add_executable(time_parts EXCLUDE_FROM_ALL ${sources})
tilewright_target(time_parts)
target_link_libraries(time_parts PRIVATE tilewright_alg PkgConfig::REPLACED)
