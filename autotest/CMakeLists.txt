add_subdirectory(bench)
add_subdirectory(fuzz)

find_package(GTest REQUIRED)
include(GoogleTest)

set(patterns support/*.cpp frmts/*.cpp alg/*.cpp)
# The others run GDAL's commands, which an emulator cannot start.
if(NOT CMAKE_CROSSCOMPILING)
  list(APPEND patterns driver/*.cpp driver/*/*.cpp versions/*.cpp apps/*.cpp)
endif()
file(GLOB sources CONFIGURE_DEPENDS ${patterns})
add_executable(tilewright_test ${sources})
tilewright_target(tilewright_test)
target_link_libraries(tilewright_test PRIVATE tilewright_alg GTest::gmock ${CMAKE_DL_LIBS})
add_dependencies(tilewright_test gdal_Tilewright tilewright)
# Optimising the tests, or parsing their headers for each file, would take longer than running them.
set_target_properties(tilewright_test PROPERTIES UNITY_BUILD ON)
target_compile_options(tilewright_test PRIVATE -O0)
target_compile_definitions(tilewright_test PRIVATE
  SOURCE_FOLDER="${PROJECT_SOURCE_DIR}" BUILD_FOLDER="${PROJECT_BINARY_DIR}")
# support/faults.cpp stands in for the C library's write calls.
set_target_properties(tilewright_test PROPERTIES ENABLE_EXPORTS ON)
target_compile_definitions(tilewright_test PRIVATE SANITIZER_RUNTIME="${sanitizer_runtime}")
gtest_discover_tests(tilewright_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
                     DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 300)

if(NOT TILEWRIGHT_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  # Debian's Python packages are for its own interpreter, which may not be the first on the path.
  find_program(TILEWRIGHT_PYTHON python3 HINTS /usr/bin)
  add_test(NAME Dask COMMAND ${TILEWRIGHT_PYTHON} -B -m unittest -v autotest.apps.test_dask
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  add_test(NAME Manual COMMAND ${TILEWRIGHT_PYTHON} -B -m unittest -v
           autotest.docs.test_manual autotest.docs.test_tippecanoe
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(Dask Manual PROPERTIES TIMEOUT 300 COST 100 ENVIRONMENT_MODIFICATION
    "PYTHONPATH=set:${PROJECT_SOURCE_DIR}/apps;GDAL_DRIVER_PATH=set:${PROJECT_BINARY_DIR}/gdalplugins;PATH=path_list_prepend:${PROJECT_BINARY_DIR}/bin")
endif()
