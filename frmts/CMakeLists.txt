file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
if(libavif_FOUND)
  list(FILTER sources EXCLUDE REGEX "/avif_absent\\.cpp$")
else()
  list(FILTER sources EXCLUDE REGEX "/avif\\.cpp$")
endif()

add_library(tilewright_frmts STATIC ${sources})
tilewright_target(tilewright_frmts)
target_include_directories(tilewright_frmts SYSTEM PUBLIC
  ${PROTOZERO_INCLUDE_DIR} ${XXHASH_INCLUDE_DIR})
target_link_libraries(tilewright_frmts
  PUBLIC GDAL::GDAL SQLite3::SQLite3 fmt::fmt nlohmann_json::nlohmann_json PkgConfig::HIGHWAY
  PRIVATE PkgConfig::CODECS PkgConfig::MD JPEG::JPEG)

if(libavif_FOUND)
  # Only the headers: image/avif.cpp loads the library when it is first needed.
  target_include_directories(tilewright_frmts SYSTEM PRIVATE
    $<TARGET_PROPERTY:avif,INTERFACE_INCLUDE_DIRECTORIES>)
  if(WIN32)
    set(avif_library $<TARGET_FILE_NAME:avif>)
  else()
    set(avif_library $<TARGET_SONAME_FILE_NAME:avif>)
  endif()
  target_compile_definitions(tilewright_frmts PRIVATE TILEWRIGHT_AVIF_LIBRARY="${avif_library}")
endif()
