# What every target of this project has in common.

# With CMAKE_UNITY_BUILD, each folder becomes one translation unit.
function(tilewright_unity_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    # Highway compiles a file once for each target by including it again.
    file(STRINGS ${source} includes_itself REGEX "define HWY_TARGET_INCLUDE")
    if(NOT includes_itself)
      cmake_path(GET source PARENT_PATH folder)
      cmake_path(GET folder FILENAME group)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    elseif(TILEWRIGHT_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL Clang)
      # With all the checks inlined into one kernel, Clang takes many minutes over it.
      set_source_files_properties(${source} PROPERTIES COMPILE_DEFINITIONS always_inline=unused)
    endif()
  endforeach()
endfunction()

# GDAL's commands must load a sanitizer's runtime before a plugin that was built with it, so our
# programs share it too. The fuzz targets load no plugin.
if(TILEWRIGHT_SANITIZE AND NOT TILEWRIGHT_SANITIZE MATCHES fuzzer)
  string(REGEX MATCH "^." letter ${TILEWRIGHT_SANITIZE})
  set(runtime_name lib${letter}san.so)
  if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
    set(runtime_name libclang_rt.${letter}san-${CMAKE_SYSTEM_PROCESSOR}.so)
    add_link_options(-shared-libsan)
  endif()
  execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=${runtime_name}
                  OUTPUT_VARIABLE sanitizer_runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
  cmake_path(GET sanitizer_runtime PARENT_PATH runtime_folder)
  list(APPEND CMAKE_BUILD_RPATH ${runtime_folder})
endif()

function(tilewright_target target)
  tilewright_unity_by_folder(${target})
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${target} PRIVATE TILEWRIGHT_VERSION="${PROJECT_VERSION}")
  # Newer Highway would leave out the scalar path, which the tests compare the others with.
  target_compile_definitions(${target} PRIVATE HWY_COMPILE_ALL_ATTAINABLE)
  # The kernels keep vectors in arrays and structs, which those of unknown size do not allow. Every
  # ARM64 processor has NEON.
  target_compile_definitions(${target} PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
  if(WIN32)
    target_compile_definitions(${target} PRIVATE NOMINMAX)
  endif()
  set_target_properties(${target} PROPERTIES
    CXX_SCAN_FOR_MODULES OFF
    CXX_EXTENSIONS OFF
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON
    POSITION_INDEPENDENT_CODE ON)
  if(MSVC)
    target_compile_options(${target} PRIVATE /utf-8 /bigobj /Zc:preprocessor)
    return()
  endif()
  # Fused multiply-adds would make tiles depend on the compiler and the processor.
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wshadow -Wnon-virtual-dtor -fno-math-errno -ffp-contract=off
    $<$<BOOL:${TILEWRIGHT_WERROR}>:-Werror>)
  # GCC 12 raises these inside its own std::string and std::vector (GCC bugs 105329 and 105651).
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    target_compile_options(${target} PRIVATE -Wno-restrict -Wno-stringop-overflow)
    # It would join a pair such as x and y into one wide load just after they were stored apart,
    # which stalls the processor for every piece of every feature. Loops are still vectorised.
    target_compile_options(${target} PRIVATE -fno-tree-slp-vectorize)
    # From 13 on, it takes any reference from a call with a temporary argument for dangling.
    if(CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
      target_compile_options(${target} PRIVATE -Wno-dangling-reference)
    endif()
    # In a unity build, GCC takes each source file for a header.
    target_compile_options(${target} PRIVATE $<$<BOOL:$<TARGET_PROPERTY:UNITY_BUILD>>:-Wno-subobject-linkage>)
  endif()
  if(TILEWRIGHT_SANITIZE)
    target_compile_definitions(${target} PRIVATE TILEWRIGHT_SANITIZED)
    target_compile_options(${target} PRIVATE
      -fsanitize=${TILEWRIGHT_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
    target_link_options(${target} PRIVATE -fsanitize=${TILEWRIGHT_SANITIZE})
    # The checks have over a million addresses to relocate, and the tests start thousands of
    # processes.
    target_link_options(${target} PRIVATE
      $<IF:$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>,-no-pie,LINKER:-z$<COMMA>pack-relative-relocs>)
  endif()
endfunction()
