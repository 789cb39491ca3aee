file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)

add_library(gdal_Tilewright MODULE ${sources})
tilewright_target(gdal_Tilewright)
target_link_libraries(gdal_Tilewright PRIVATE tilewright_alg)

# GDAL finds GDALRegister_Tilewright from the file's name, and tries all else in the folder too.
set_target_properties(gdal_Tilewright PROPERTIES
  PREFIX ""
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/gdalplugins)

if(CMAKE_SYSTEM_NAME MATCHES "Linux|BSD")
  # Hidden visibility alone still exports what the standard library's templates instantiate.
  set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  target_link_options(gdal_Tilewright PRIVATE LINKER:--version-script=${exports} LINKER:--as-needed)
  set_target_properties(gdal_Tilewright PROPERTIES LINK_DEPENDS ${exports})
  if(NOT TILEWRIGHT_SANITIZE)
    target_link_options(gdal_Tilewright PRIVATE LINKER:--no-undefined)
  endif()
endif()
