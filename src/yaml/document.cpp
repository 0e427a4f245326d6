#include "signbus/yaml/document.hpp"

#include <algorithm>

#include "source_text.hpp"
#include "tree.hpp"

namespace signbus::yaml {

Diagnostics read_document(std::string_view bytes,
                          const std::function<void(const Value&, Diagnostics&)>& read) {
    const auto attempt = [&](const std::string& text) {
        Diagnostics found;
        find_typing_errors(text, found);
        if (const auto root = found.empty() ? parse_yaml(text, found) : std::nullopt) {
            read(*root, found);
        }
        return found;
    };
    Diagnostics remarks;
    const auto text = decode_source(bytes, remarks);
    if (!remarks.empty()) {
        return remarks;
    }
    // The unchanged text is tried first, because a name or a text may hold a special space on
    // purpose.
    auto diagnostics = attempt(text);
    const auto plain = with_plain_spaces(text, remarks);
    if (!remarks.empty() && has_mistake(diagnostics)) {
        diagnostics = attempt(plain);
        diagnostics.push_back(remarks.front());
    }
    std::ranges::sort(diagnostics, [](const Diagnostic& left, const Diagnostic& right) {
        return std::tie(left.file, left) < std::tie(right.file, right);
    });
    return diagnostics;
}

}  // namespace signbus::yaml
