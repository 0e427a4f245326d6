set(CMAKE_COMPILE_WARNING_AS_ERROR "${SIGNBUS_WERROR}")

# Nearly every file needs these headers; parsing them once halves the build time.
set(common_headers <algorithm> <array> <chrono> <deque> <functional> <map> <memory> <optional>
    <span> <string> <variant> <vector> <fmt/core.h>)

# A part is a folder, built as a library that sees only the parts and libraries named after it.
function(signbus_part name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "_module\\.cpp$")
  add_library(signbus_${name} STATIC ${sources})
  target_include_directories(signbus_${name} PUBLIC ${PROJECT_SOURCE_DIR}/include)
  cmake_parse_arguments(part "" "" "USES;LIBS" ${ARGN})
  list(TRANSFORM part_USES PREPEND signbus_)
  target_link_libraries(signbus_${name} PUBLIC ${part_USES} fmt::fmt Threads::Threads
                        PRIVATE ${part_LIBS})
  if(NOT CMAKE_UNITY_BUILD)
    target_precompile_headers(signbus_${name} PRIVATE ${common_headers})
  endif()
endfunction()

function(signbus_app name)
  file(GLOB sources CONFIGURE_DEPENDS apps/${name}/*.cpp)
  add_executable(${name} ${sources})
  target_link_libraries(${name} PRIVATE CLI11::CLI11 ${ARGN})
endfunction()

signbus_part(base LIBS OpenSSL::Crypto nlohmann_json::nlohmann_json spdlog::spdlog)
signbus_part(yaml USES base LIBS yaml-cpp)
signbus_part(content USES base LIBS Boost::headers Freetype::Freetype)
signbus_part(bus USES base)
signbus_part(modbus USES bus LIBS Boost::headers PkgConfig::libmodbus)
signbus_part(points USES modbus)
signbus_part(drivers USES content modbus LIBS Boost::headers)
signbus_part(profiles USES drivers points yaml LIBS Boost::headers)
signbus_part(net USES base LIBS Boost::headers OpenSSL::SSL PkgConfig::libmosquitto)
signbus_part(ports USES modbus net LIBS PkgConfig::libgpiod)
if(libgpiod_VERSION VERSION_LESS 2)
  set_source_files_properties(ports/serial/gpio_line_v2.cpp PROPERTIES HEADER_FILE_ONLY ON)
else()
  set_source_files_properties(ports/serial/gpio_line_v1.cpp PROPERTIES HEADER_FILE_ONLY ON)
endif()
signbus_part(site USES drivers points LIBS Boost::headers)
signbus_part(commission USES site)
signbus_part(api USES commission net LIBS Boost::headers OpenSSL::Crypto ${cctz_library}
             ${CMAKE_DL_LIBS})
signbus_part(store USES site net LIBS Boost::headers SQLite::SQLite3)
signbus_part(config USES api ports profiles store)
signbus_part(sim USES config LIBS PkgConfig::libmodbus)

# The daemon loads this module when the first multipart body comes.
add_library(signbus-multipart MODULE api/inbound/multipart_module.cpp)
target_link_libraries(signbus-multipart PRIVATE ${poco_net_library} ${poco_foundation_library})
set_target_properties(signbus-multipart PROPERTIES PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_dependencies(signbus_api signbus-multipart)

# A release build is optimised for size, because code is much of the daemon's memory. The code that
# answers a read of the gateway's registers is optimised for speed instead, and as one unit.
if(CMAKE_BUILD_TYPE STREQUAL "Release")
  set(read_path display_block.cpp register_reads.cpp register_table.cpp registers.cpp router.cpp
      session.cpp)
  list(TRANSFORM read_path PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/api/modbus/)
  get_target_property(api_sources signbus_api SOURCES)
  list(REMOVE_ITEM api_sources ${read_path})
  add_library(signbus_register_reads OBJECT ${read_path})
  target_link_libraries(signbus_register_reads PRIVATE signbus_site)
  target_compile_options(signbus_register_reads PRIVATE -O2)
  set_property(TARGET signbus_api PROPERTY SOURCES ${api_sources}
               $<TARGET_OBJECTS:signbus_register_reads>)
  set_source_files_properties(net/connection.cpp net/loop.cpp modbus/mbap.cpp base/bytes.cpp
                              PROPERTIES COMPILE_OPTIONS -O2)
endif()

# Builds files into a part: `template` gets them as a list of names and texts. The names are their
# FILENAME or STEM.
function(signbus_embed part template pattern naming)
  file(GLOB files CONFIGURE_DEPENDS ${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  foreach(file ${files})
    cmake_path(GET file ${naming} name)
    file(READ ${file} text)
    string(APPEND embedded "        {\"${name}\", R\"file(${text})file\"},\n")
  endforeach()
  configure_file(${template} ${part}_files.cpp @ONLY)
  target_sources(signbus_${part} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${part}_files.cpp)
endfunction()

signbus_embed(api api/http/assets.cpp.in api/http/page/* FILENAME)
signbus_embed(profiles profiles/shipped.cpp.in ${PROJECT_SOURCE_DIR}/profiles/*.yaml STEM)

set_source_files_properties(base/version.cpp PROPERTIES
                            COMPILE_DEFINITIONS SIGNBUS_VERSION="${PROJECT_VERSION}"
                            SKIP_PRECOMPILE_HEADERS ON)

signbus_app(signbusd signbus_config)
signbus_app(signbusctl signbus_commission signbus_ports signbus_profiles Boost::headers OpenSSL::SSL)
signbus_app(signbus-sim signbus_sim)
