file(GLOB sources CONFIGURE_DEPENDS tilewright/*.cpp)

add_executable(tilewright ${sources})
tilewright_target(tilewright)
target_link_libraries(tilewright PRIVATE tilewright_alg)
set_target_properties(tilewright PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
