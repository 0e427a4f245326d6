#pragma once

#include "signbus/base/value.hpp"

namespace signbus::api {

/// Finds the JSON in someone else's message. A body that is JSON is taken under any content type.
/// A form or a multipart body must have exactly one field or part that holds JSON. Text that is not
/// UTF-8 is read as Latin-1. Throws Error that says what was found.
Value parse_body(std::string_view body, std::string_view content_type = "");

/// The first multipart body loads a library from the disk, so keep such bodies off the event loop.
bool is_multipart(std::string_view content_type);

}  // namespace signbus::api
