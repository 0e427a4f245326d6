#pragma once

#include <functional>

#include "signbus/base/fields.hpp"

/// YAML files as people write and save them.
namespace signbus::yaml {

/// Gives `read` the document as a tree of texts with line numbers, unless it has a syntax error.
/// That may happen twice, and the last counts. The problems are in the order of the file.
Diagnostics read_document(std::string_view bytes,
                          const std::function<void(const Value&, Diagnostics&)>& read);

}  // namespace signbus::yaml
