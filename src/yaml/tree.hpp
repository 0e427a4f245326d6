#pragma once

#include "signbus/base/fields.hpp"

namespace signbus::yaml {

/// The document as a tree with line numbers. Every scalar stays text, so that YAML's own guesses
/// (010 as octal, 8E1 as a number) never apply. Empty after a syntax error.
std::optional<Value> parse_yaml(const std::string& text, Diagnostics& diagnostics);

}  // namespace signbus::yaml
