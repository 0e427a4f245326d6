cmake_minimum_required(VERSION 3.25)
project(signbus VERSION 0.3.0 LANGUAGES CXX)

option(SIGNBUS_TESTS "Build the unit tests" OFF)
option(SIGNBUS_WERROR "Stop at a warning in the source, as CI does" OFF)
set(SIGNBUS_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
# On 32 bits, for dates past 2038. No library that we use takes a time_t from us.
add_compile_definitions(_FILE_OFFSET_BITS=64 _TIME_BITS=64)
# Code is a large part of the daemon's memory, so what isn't used is left out.
add_compile_options(-ffunction-sections -fdata-sections -fstack-protector-strong)
add_link_options(LINKER:--gc-sections,--as-needed,-z,relro,-z,now)
# Packed relocations save 90 kB of memory, but not every linker has them.
include(CheckLinkerFlag)
check_linker_flag(CXX "LINKER:--fatal-warnings,-z,pack-relative-relocs" can_pack_relocations)
if(can_pack_relocations)
  add_link_options(LINKER:-z,pack-relative-relocs)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 reports overlaps and unset values inside std::string and std::variant that aren't there.
  add_compile_options(-Wno-restrict -Wno-maybe-uninitialized -Wno-psabi)
  # It takes the files of a unity build for headers, and then objects to their local types.
  add_compile_options(-Wno-subobject-linkage)
endif()
if(SIGNBUS_SANITIZE)
  # The vptr check opens a pipe, so it reports sound objects once descriptors have run out.
  add_compile_options(-fsanitize=${SIGNBUS_SANITIZE} -fno-sanitize=vptr -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${SIGNBUS_SANITIZE})
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Boost 1.81 CONFIG REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(Freetype REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(spdlog REQUIRED)
find_package(SQLite3 REQUIRED)
find_package(yaml-cpp REQUIRED)
find_library(cctz_library cctz REQUIRED)
# POCO's own CMake files ask for the headers of libraries that we do not use.
find_library(poco_foundation_library PocoFoundation REQUIRED)
find_library(poco_net_library PocoNet REQUIRED)
pkg_check_modules(libgpiod REQUIRED IMPORTED_TARGET libgpiod)
pkg_check_modules(libmodbus REQUIRED IMPORTED_TARGET libmodbus)
pkg_check_modules(libmosquitto REQUIRED IMPORTED_TARGET libmosquitto)

add_subdirectory(src)
add_subdirectory(bench)
add_subdirectory(packaging)
enable_testing()
add_subdirectory(tests)
