#pragma once

#include <span>
#include <string_view>

namespace signbus::api {

struct PageFile {
    std::string_view name;
    std::string_view text;
};

/// The files in src/api/http/page, which the build copies into the program.
std::span<const PageFile> page_files();

}  // namespace signbus::api
