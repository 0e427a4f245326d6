#include "source_text.hpp"

#include <algorithm>
#include <array>

namespace signbus::yaml {
namespace {

std::string to_utf8(std::string_view bytes, Diagnostics& diagnostics) {
    const char* wide = nullptr;
    if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0)) {
        wide = "UTF-16LE";
    } else if (bytes.starts_with("\xFE\xFF") ||
               (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0)) {
        wide = "UTF-16BE";
    }
    auto text = wide != nullptr ? convert(bytes, wide, "UTF-8") : std::string(bytes);
    if (!text) {
        diagnostics.push_back({1, "the file is damaged UTF-16; save it as UTF-8"});
    }
    return text && text->starts_with("\xEF\xBB\xBF") ? text->substr(3) : text.value_or("");
}

/// Returns the line with its quoted text masked and its comment removed.
std::string without_quotes_and_comment(std::string line) {
    char open = 0;
    for (std::size_t at = 0; at < line.size(); ++at) {
        const char c = line[at];
        const bool starts_word =
            at == 0 || std::string_view(" \t[{,").find(line[at - 1]) != std::string_view::npos;
        if (open != 0) {
            if (open == '"' && c == '\\' && at + 1 < line.size()) {
                line[at + 1] = 'x';
            }
            open = c == open ? '\0' : open;
            line[at] = 'x';
        } else if (c == '#' && starts_word) {
            return line.substr(0, at);
        } else if ((c == '"' || c == '\'') && starts_word) {
            open = c;
        }
    }
    return line;
}

std::optional<std::string> find_typing_error(const std::string& whole_line) {
    if (find_bad_utf8(whole_line)) {
        return fmt::format("this line is not UTF-8{}; save the file as UTF-8",
                           convert(whole_line, "GBK", "UTF-8") ? " (it may be GBK)" : "");
    }
    if (std::ranges::any_of(whole_line, [](unsigned char c) { return c < ' ' && c != '\t'; })) {
        return "this line holds a control character; remove it";
    }
    const auto line = without_quotes_and_comment(whole_line);
    const auto start = line.find_first_not_of(" \t-");
    if (start == std::string::npos) {
        return std::nullopt;
    }
    if (line.find('\t') < start) {
        return "this line is indented with a tab; YAML needs spaces";
    }
    const auto rest = std::string_view(line).substr(start);
    if (rest.starts_with("\u3000") || rest.starts_with("\u00A0")) {
        return "this line is indented with a full-width or non-breaking space; use plain spaces";
    }
    // A key starts the line, or follows "{" or ",".
    for (auto at = start; at != std::string::npos; at = line.find_first_of("{,", at + 1)) {
        const auto from = std::min(line.find_first_not_of("{, ", at), line.size());
        const auto to =
            std::min(line.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", from), line.size());
        const auto key = line.substr(from, to - from);
        const auto after = std::string_view(line).substr(to);
        if (!key.empty() && trim(after).starts_with("：")) {
            return fmt::format("{} is followed by a full-width colon (：); write \"{}: \"",
                               quote(key), key);
        }
        const bool lacks_space = after.size() > 1 && after[0] == ':' && after[1] != ' ' &&
                                 after[1] != '\t' && after[1] != ':';
        if (lacks_space && key.size() > 1 && !after.starts_with("://") &&
            key.find_first_not_of("abcdef") != std::string::npos) {
            return fmt::format("put a space after the colon in {}", quote(key + ":"));
        }
    }
    if (line.find("，") != std::string::npos && line.find_first_of("[{") != std::string::npos) {
        return "this line has a full-width comma (，); use \",\", or put the text in quotes";
    }
    return std::nullopt;
}

}  // namespace

std::string decode_source(std::string_view bytes, Diagnostics& diagnostics) {
    auto text = to_utf8(bytes, diagnostics);
    if (text.find('\n') == std::string::npos) {
        std::ranges::replace(text, '\r', '\n');
    }
    std::erase(text, '\r');
    return text;
}

void find_typing_errors(const std::string& text, Diagnostics& diagnostics) {
    constexpr std::size_t max_typing_errors = 100;
    int number = 0;
    for (std::size_t at = 0; at < text.size() && diagnostics.size() < max_typing_errors;) {
        const auto end = std::min(text.find('\n', at), text.size());
        ++number;
        if (auto error = find_typing_error(text.substr(at, end - at))) {
            diagnostics.push_back({number, std::move(*error)});
        }
        at = end + 1;
    }
}

std::string with_plain_spaces(std::string_view text, Diagnostics& diagnostics) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 6> look_alikes{
        {{"\u00A0", " "},
         {"\u202F", " "},
         {"\u2007", " "},
         {"\u2002", " "},
         {"\u2003", " "},
         {"\u200B", ""}}};
    std::string plain;
    int line = 1;
    while (!text.empty()) {
        const auto* found = std::ranges::find_if(
            look_alikes, [&](const auto& one) { return text.starts_with(one.first); });
        if (found == look_alikes.end()) {
            line += text.front() == '\n' ? 1 : 0;
            plain += text.front();
            text.remove_prefix(1);
            continue;
        }
        if (diagnostics.empty()) {
            diagnostics.push_back(
                {line,
                 fmt::format("this line has a non-breaking or other special space (U+{:04X}), as "
                             "from a web page; every such space in the file is read as a plain one",
                             static_cast<unsigned>(decode_utf8(found->first).front())),
                 true});
        }
        plain += found->second;
        text.remove_prefix(found->first.size());
    }
    return plain;
}

}  // namespace signbus::yaml
