// The readers of other people's messages.
#include "signbus/api/inbound/body.hpp"
#include "signbus/api/inbound/path.hpp"
#include "signbus/api/inbound/time_offset.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/timestamp.hpp"
#include "targets.hpp"

namespace signbus::test::fuzz {
namespace {

/// Gives the input's first line, and all that follows it.
std::pair<std::string_view, std::string_view> first_line_and_rest(ByteView input) {
    const auto all = text_of(input);
    const auto end = std::min(all.find('\n'), all.size());
    return {all.substr(0, end), all.substr(std::min(end + 1, all.size()))};
}

/// Gives nothing if the reader refuses its input. A refusal must be text, and blame the input.
template <class Reader>
auto unless_refused(const Reader& reader) -> std::optional<decltype(reader())> {
    try {
        return reader();
    } catch (const Error& error) {
        require(error.reason() != Reason::internal && !find_bad_utf8(error.what()));
        return std::nullopt;
    }
}

}  // namespace

/// The input is a path, a newline and JSON.
void field_path(ByteView input) {
    const auto lines = first_line_and_rest(input);
    const auto path = lines.first;
    const auto root = unless_refused([&] { return parse_json(lines.second); }).value_or(Value());
    require(path.starts_with(api::item_path(path)));
    const Value* member =
        path.empty() || path.find('.') != std::string_view::npos ? nullptr : root.find(path);
    try {
        const Value& found = api::field_at(root, path);
        require(member == nullptr || member == &found);
    } catch (const Error& error) {
        require(member == nullptr && !find_bad_utf8(error.what()));
        require(std::string_view(error.what()).find(api::quote_path(path)) !=
                std::string_view::npos);
    }
}

/// The input is a time_offset, a newline and a time.
void local_time(ByteView input) {
    const auto lines = first_line_and_rest(input);
    const Value written(lines.second);
    const auto offset = unless_refused([&] { return api::TimeOffset(std::string(lines.first)); });
    const auto time =
        offset ? unless_refused([&] { return offset->read(written, {}); }) : std::nullopt;
    if (!offset || !time) {
        return;
    }
    require(*time == unless_refused([&] { return read_timestamp(written); }).value_or(*time));
    // The clock only chooses between two readings, and no time zone has moved by more than a day.
    const auto early = offset->read(written, *time - 48h);
    const auto late = offset->read(written, *time + 48h);
    require(early <= *time && *time <= late && late - early <= 24h);
    require(offset->read(written, late) == late);
}

/// The input is a content type, a newline and a body.
void hook_body(ByteView input) {
    const auto lines = first_line_and_rest(input);
    const auto found = unless_refused([&] { return api::parse_body(lines.second, lines.first); });
    if (const auto whole = unless_refused([&] { return parse_json(lines.second); });
        whole && lines.second.find('\0') == std::string_view::npos) {
        require(found == whole);
    }
    if (!found) {
        return;
    }
    // What was found must survive being sent again in each form.
    const auto json = to_json(*found);
    const auto part = "--b\r\nContent-Type: application/json\r\n\r\n" + json + "\r\n--b--\r\n";
    require(to_json(api::parse_body(part, "multipart/mixed; boundary=b")) == json);
    if (found->get<Object>() != nullptr) {
        const auto form = "a=1&b=" + percent_encode(json, "\"&+=");
        require(to_json(api::parse_body(form, "application/x-www-form-urlencoded")) == json);
    }
}

}  // namespace signbus::test::fuzz
