cmake_minimum_required(VERSION 3.22)
project(Tilewright VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Fast MBTiles and PMTiles drivers for GDAL")

option(BUILD_TESTING "Build the tests" ON)
option(TILEWRIGHT_WERROR "Treat compiler warnings as errors" OFF)
option(TILEWRIGHT_WITH_AVIF "Support AVIF tiles if libavif is found" ON)
set(TILEWRIGHT_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

# It takes a third of the time, and lets the compiler inline across the files of a folder.
option(CMAKE_UNITY_BUILD "Compile each folder as one file" ON)

include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(frmts)
add_subdirectory(alg)
add_subdirectory(driver)
add_subdirectory(apps)

include(cmake/Install.cmake)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(autotest)
endif()
