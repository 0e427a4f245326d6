#include "signbus/api/inbound/body.hpp"

#include <algorithm>

#include "multipart.hpp"
#include "signbus/base/bytes.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/text.hpp"

namespace signbus::api {
namespace {

Value parse_json_text(std::string_view text) {
    if (!find_bad_utf8(text) ||
        text.find('\0') != std::string_view::npos) {  // or UTF-16, to be refused
        return parse_json(text);
    }
    // A number plate in a code page must not lose the car. Each byte stays a character of its own.
    const auto bytes = bytes_of(text);
    return parse_json(encode_utf8(std::u32string(bytes.begin(), bytes.end())));
}

/// The content type in lower case, and without its parameters.
std::string media_type(std::string_view content_type) {
    return lower(trim(content_type.substr(0, content_type.find(';'))));
}

bool starts_as_object_or_list(std::string_view text) {
    constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
    text.remove_prefix(text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0);
    const auto first = text.find_first_not_of(" \t\r\n");
    return first != std::string_view::npos && (text[first] == '{' || text[first] == '[');
}

std::string decode_form_text(std::string_view text) {
    std::string copy(text);
    // An encoder leaves no quote. So this text was not encoded, and a plus in it is a plus.
    if (copy.find('"') != std::string::npos) {
        return copy;
    }
    std::ranges::replace(copy, '+', ' ');
    return percent_decode(copy);
}

/// Stops after one field more than `max_body_parts`.
std::vector<BodyPart> split_form(std::string_view body) {
    std::vector<BodyPart> fields;
    while (!body.empty() && fields.size() <= max_body_parts) {
        const auto field = body.substr(0, body.find('&'));
        body.remove_prefix(std::min(field.size() + 1, body.size()));
        const auto equals = field.find('=');
        const bool is_named = equals != std::string_view::npos;
        fields.push_back({.name = is_named ? decode_form_text(field.substr(0, equals)) : "",
                          .content = decode_form_text(field.substr(is_named ? equals + 1 : 0))});
    }
    return fields;
}

std::string describe_part(const BodyPart& part) {
    return (part.name.empty() ? "one with no name" : quote(part.name)) +
           (part.type.empty() ? "" : " of type " + quote(media_type(part.type)));
}

std::string describe_parts(const std::vector<BodyPart>& parts) {
    constexpr std::size_t most = 8;
    std::string text;
    for (std::size_t index = 0; index < std::min(parts.size(), most); ++index) {
        text += (index == 0 ? "" : ", ") + describe_part(parts[index]);
    }
    return parts.size() > most ? text + ", and more" : text;
}

/// `noun` is "field" or "part". A bare number counts as JSON only if its part says so, because
/// forms are full of numbers.
Value json_among(const std::vector<BodyPart>& parts, std::string_view noun) {
    if (parts.size() > max_body_parts) {
        throw Error(Reason::too_large, "the body has more than {} {}s", max_body_parts, noun);
    }
    Value json;
    const BodyPart* found = nullptr;
    std::string first_mistake;
    for (const auto& part : parts) {
        const bool is_declared = media_type(part.type).ends_with("json");
        if (!is_declared && !starts_as_object_or_list(part.content)) {
            continue;
        }
        try {
            json = parse_json_text(part.content);
        } catch (const Error& error) {
            const auto mistake = fmt::format("in {}: {}", describe_part(part), error.what());
            if (is_declared || error.reason() == Reason::too_large) {
                throw Error(error.reason(), "among the body's {}s, {}", noun, mistake);
            }
            if (first_mistake.empty()) {
                first_mistake = fmt::format("; {}", mistake);
            }
            continue;
        }
        // To take only one of them could lose a car with no sign of it.
        if (found != nullptr) {
            throw Error(Reason::bad_json, "only one {} may hold JSON, but both {} and {} do", noun,
                        describe_part(*found), describe_part(part));
        }
        found = &part;
    }
    if (found == nullptr) {
        throw Error(Reason::bad_json,
                    "the body is not JSON, and no {} holds JSON; its {}s are {}{}", noun, noun,
                    describe_parts(parts), first_mistake);
    }
    return json;
}

}  // namespace

bool is_multipart(std::string_view content_type) {
    return media_type(content_type).starts_with("multipart/");
}

Value parse_body(std::string_view body, std::string_view content_type) {
    // A boundary is a line that starts with two hyphens, which no line of JSON does.
    if (is_multipart(content_type) &&
        (body.starts_with("--") || body.find("\n--") != std::string_view::npos)) {
        return json_among(split_multipart(body, content_type), "part");
    }
    try {
        return parse_json_text(body);
    } catch (const Error&) {
        // curl and many libraries call every body a form, unless they are told otherwise.
        if (media_type(content_type) != "application/x-www-form-urlencoded" || body.empty() ||
            starts_as_object_or_list(body)) {
            throw;
        }
    }
    return json_among(split_form(body), "field");
}

}  // namespace signbus::api
