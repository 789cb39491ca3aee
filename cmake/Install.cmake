# Installing, and the Debian package.

# GDAL looks for plugins beside its own library, which may be in a multiarch folder. The path is kept
# relative, so that another prefix gets the same layout.
get_target_property(gdal_library GDAL::GDAL LOCATION)
cmake_path(GET gdal_library PARENT_PATH gdal_library_folder)
string(REGEX REPLACE "/(lib[^/]*(/[^/]+)?|bin)$" "" gdal_prefix ${gdal_library_folder})
cmake_path(RELATIVE_PATH gdal_library_folder BASE_DIRECTORY ${gdal_prefix} OUTPUT_VARIABLE libdir)
set(TILEWRIGHT_PLUGIN_DIR ${libdir}/gdalplugins CACHE STRING
    "Where the plugin is installed: absolute, or relative to the prefix")
set(TILEWRIGHT_PYTHON_DIR lib/python3/dist-packages CACHE STRING
    "Where the Dask package is installed: absolute, or relative to the prefix")
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
  set(CMAKE_INSTALL_PREFIX ${gdal_prefix} CACHE PATH "Installation prefix" FORCE)
endif()

install(TARGETS gdal_Tilewright LIBRARY DESTINATION ${TILEWRIGHT_PLUGIN_DIR})
install(TARGETS tilewright RUNTIME DESTINATION bin)
install(FILES apps/tilewright/tilewright.1 DESTINATION share/man/man1)
install(FILES apps/tilewright/completion.bash DESTINATION share/bash-completion/completions
        RENAME tilewright)
install(DIRECTORY apps/tilewright_dask DESTINATION ${TILEWRIGHT_PYTHON_DIR} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION share/doc/tilewright)
install(FILES README.md DESTINATION share/doc/tilewright)
install(FILES LICENSE DESTINATION share/doc/tilewright RENAME copyright)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME tilewright)
set(CPACK_PACKAGE_CONTACT "The Tilewright contributors")
set(CPACK_PACKAGE_DESCRIPTION "A GDAL plugin that reads and writes raster and vector tile archives.")
set(CPACK_PACKAGING_INSTALL_PREFIX ${gdal_prefix})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS gdal-bin)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-distributed, python3-gdal")
if(libavif_FOUND)
  # It is loaded on first use, so dpkg-shlibdeps does not see it.
  get_target_property(avif_location avif LOCATION)
  string(REGEX MATCH "\\.so\\.([0-9]+)" avif_suffix ${avif_location})
  set(CPACK_DEBIAN_PACKAGE_DEPENDS libavif${CMAKE_MATCH_1})
endif()
include(CPack)
