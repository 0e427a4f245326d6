#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace signbus::api {

/// A part of a multipart body, or a field of a form. The name and the type may be empty.
struct BodyPart {
    std::string name;
    std::string type;
    std::string content;
};

constexpr std::size_t max_body_parts = 256;

/// The first call loads the module that does the work. Any thread may call this. Throws Error.
std::vector<BodyPart> split_multipart(std::string_view body, std::string_view content_type);

/// The only function of that module. It stops after one part more than `max_body_parts`. If the
/// body is malformed, it sets `mistake`.
extern "C" void signbus_split_multipart(std::string_view body, std::string_view content_type,
                                        std::vector<BodyPart>& parts, std::string& mistake);

}  // namespace signbus::api
