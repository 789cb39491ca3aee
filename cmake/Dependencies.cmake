# Finds the libraries. cmake/debian-packages.txt names the packages that have them.

find_package(GDAL CONFIG REQUIRED)
if(GDAL_VERSION VERSION_LESS 3.6)
  message(FATAL_ERROR "Tilewright needs GDAL 3.6 or later, and found ${GDAL_VERSION}")
elseif(GDAL_VERSION VERSION_GREATER_EQUAL 3.14)
  message(WARNING "Tilewright is tested up to GDAL 3.13, and found ${GDAL_VERSION}. If it does not "
                  "compile, frmts/port/gdal_versions.h is the place to follow GDAL's changes.")
endif()

find_package(Threads REQUIRED)
find_package(SQLite3 3.35 REQUIRED)
# The target has this name from CMake 4.3.
if(NOT TARGET SQLite3::SQLite3)
  add_library(SQLite3::SQLite3 ALIAS SQLite::SQLite3)
endif()
find_package(JPEG REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(CODECS REQUIRED IMPORTED_TARGET
                  libdeflate libzstd libbrotlienc libbrotlidec spng libwebp)
pkg_check_modules(MD REQUIRED IMPORTED_TARGET libmd)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET libhwy libhwy-contrib)
find_path(PROTOZERO_INCLUDE_DIR protozero/pbf_reader.hpp REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

# Debian builds cpp-httplib as a library with a pkg-config file. Others ship its header and CMake file.
pkg_check_modules(HTTPLIB QUIET IMPORTED_TARGET cpp-httplib)
if(HTTPLIB_FOUND)
  set(httplib_target PkgConfig::HTTPLIB)
else()
  find_package(httplib CONFIG REQUIRED)
  set(httplib_target httplib::httplib)
endif()

if(TILEWRIGHT_WITH_AVIF)
  find_package(libavif CONFIG QUIET)
endif()
