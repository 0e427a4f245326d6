# The invariant needs no test framework, so that the release build can run its trials at speed.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC EXCLUDE_FROM_ALL ${support_sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC signbus_sim)
target_compile_definitions(test_support PUBLIC SOURCE_DIR="${PROJECT_SOURCE_DIR}")
file(GLOB invariant_sources CONFIGURE_DEPENDS invariant/*.cpp)
add_executable(invariant EXCLUDE_FROM_ALL ${invariant_sources})
target_link_libraries(invariant PRIVATE test_support)

if(NOT SIGNBUS_TESTS)
  return()
endif()

find_package(GTest REQUIRED)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_executable(unit-tests ${unit_sources})
target_link_libraries(unit-tests PRIVATE test_support GTest::gmock_main)
if(NOT CMAKE_UNITY_BUILD)
  target_precompile_headers(unit-tests PRIVATE <gmock/gmock.h> <fmt/core.h> <random>)
endif()
set_target_properties(unit-tests PROPERTIES UNITY_BUILD_BATCH_SIZE 10)
if(CMAKE_BUILD_TYPE STREQUAL "Release")
  # Optimising the tests would take longer than running them. Only scripts/test needs them here.
  target_compile_options(unit-tests PRIVATE -O0)
  set_target_properties(unit-tests PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
add_test(NAME unit COMMAND unit-tests)

add_library(fake-uart MODULE system/fake_uart.cpp)
set_target_properties(fake-uart PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_compile_options(fake-uart PRIVATE -fno-sanitize=all)
target_link_options(fake-uart PRIVATE -fno-sanitize=all)

# One program holds every fuzz target, since each link takes long. Only sanitized builds can link it.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.cpp)
add_executable(fuzz EXCLUDE_FROM_ALL ${fuzz_sources})
target_link_libraries(fuzz PRIVATE test_support)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
