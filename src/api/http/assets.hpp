#pragma once

#include <string_view>
#include <vector>

namespace signbus::api {

struct PageFile {
    std::string_view name;
    std::string_view text;
};

/// Those in src/api/http/page, which the build copies into the program.
const std::vector<PageFile>& page_files();

}  // namespace signbus::api
