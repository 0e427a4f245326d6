#pragma once

#include <functional>

#include "signbus/base/fields.hpp"

/// This part reads YAML files as people write and save them.
namespace signbus::yaml {

/// Parses the document, and passes it to `read` as a tree of texts with line numbers. `read` is not
/// called if there is a syntax error. It is called a second time if the document has both mistakes
/// and special spaces, and only the last call counts. Returns the diagnostics in the order of the
/// file.
Diagnostics read_document(std::string_view bytes,
                          const std::function<void(const Value&, Diagnostics&)>& read);

}  // namespace signbus::yaml
