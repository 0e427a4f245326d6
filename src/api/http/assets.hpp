#pragma once

#include <string_view>

/// The files in src/api/http/page, which the build copies into the program.
namespace signbus::api::assets {

extern const std::string_view html;
extern const std::string_view style;
extern const std::string_view script;
extern const std::string_view drawing_script;

}  // namespace signbus::api::assets
