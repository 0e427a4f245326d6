file(GLOB sources CONFIGURE_DEPENDS peers/*.cpp)
add_executable(bench-peer EXCLUDE_FROM_ALL ${sources})
target_link_libraries(bench-peer PRIVATE signbus_ports PkgConfig::libmodbus)
set_target_properties(bench-peer PROPERTIES COMPILE_WARNING_AS_ERROR "${SIGNBUS_WERROR}")
