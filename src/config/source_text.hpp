#pragma once

#include "signbus/base/fields.hpp"

namespace signbus::config {

/// The file as UTF-8 with Unix line ends. Reports what editors and input methods leave behind and
/// YAML would misread or explain badly: legacy encodings, tabs, full-width punctuation.
std::string clean_source(std::string_view bytes, Problems& problems);

}  // namespace signbus::config
