#pragma once

#include "signbus/base/fields.hpp"

namespace signbus::yaml {

/// Parses the document into a tree with line numbers. Every scalar stays text, so YAML's own
/// guesses never apply, such as 010 as octal or 8E1 as a number. Returns nothing after a syntax
/// error.
std::optional<Value> parse_yaml(const std::string& text, Diagnostics& diagnostics);

}  // namespace signbus::yaml
