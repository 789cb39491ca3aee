file(GLOB sources CONFIGURE_DEPENDS tilewright/*.cpp tilewright/serve/*.cpp)

add_executable(tilewright ${sources})
tilewright_target(tilewright)
target_link_libraries(tilewright PRIVATE tilewright_alg ${httplib_target})
set_target_properties(tilewright PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# The map page is built into the program, as raw string literals.
file(GLOB page_files CONFIGURE_DEPENDS tilewright/web/*.html tilewright/web/*.css tilewright/web/*.js)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page_files})
set(literals "")
foreach(file IN LISTS page_files)
  cmake_path(GET file FILENAME name)
  file(READ ${file} text)
  string(APPEND literals "{\"${name}\", R\"page(${text})page\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/page_files.inc CONTENT "@literals@" @ONLY)
target_include_directories(tilewright SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

# MapLibre GL JS is there after `npm ci` in tilewright/web. The program finds it beside itself.
set(maplibre ${CMAKE_CURRENT_SOURCE_DIR}/tilewright/web/node_modules/maplibre-gl)
file(GLOB maplibre_files CONFIGURE_DEPENDS
     ${maplibre}/dist/maplibre-gl.mjs ${maplibre}/dist/maplibre-gl-worker.mjs
     ${maplibre}/dist/maplibre-gl.css)
foreach(file IN LISTS maplibre_files)
  cmake_path(GET file FILENAME name)
  configure_file(${file} ${PROJECT_BINARY_DIR}/share/tilewright/${name} COPYONLY)
endforeach()
if(maplibre_files)
  install(FILES ${maplibre_files} DESTINATION share/tilewright)
  install(FILES ${maplibre}/LICENSE.txt DESTINATION share/doc/tilewright RENAME copyright.maplibre-gl)
else()
  message(STATUS "Without `npm ci` in apps/tilewright/web, `tilewright serve` will show no map")
endif()
