#include "signbus/api/json/framer.hpp"

#include <utility>

#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/text.hpp"

namespace signbus::api {
namespace {

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

bool is_space(char byte) { return byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n'; }

/// True for a byte of a number or of true, false or null. Other words pass too, and the parser
/// names the mistake.
bool is_word(char byte) {
    return (byte >= '0' && byte <= '9') || (byte >= 'a' && byte <= 'z') ||
           (byte >= 'A' && byte <= 'Z') || byte == '-' || byte == '+' || byte == '.';
}

}  // namespace

std::optional<std::string> JsonFramer::take(std::string_view& input) {
    if (!rescued_.empty()) {
        return std::exchange(rescued_, {});
    }
    while (!input.empty()) {
        const char byte = input.front();
        if (state_ == State::word && !is_word(byte)) {
            state_ = State::after_value;
            if (open_.empty()) {
                return take_message();
            }
        }
        if (!skip(byte)) {
            if (message_.size() >= max_message || !step(byte)) {
                reject(input);
            }
            message_ += byte;
        }
        // Some clients end a message with NUL, and some start one with a byte-order mark.
        line_start_ = byte == '\n' || byte == '\0' || (line_start_ && (byte == '\r' || mark_ > 0));
        input.remove_prefix(1);
        if (state_ == State::after_value && open_.empty()) {
            return take_message();
        }
    }
    return std::nullopt;
}

bool JsonFramer::skip(char byte) {
    if (mid_message()) {
        return false;
    }
    mark_ %= byte_order_mark.size();
    mark_ = byte == byte_order_mark[mark_] ? mark_ + 1 : 0;
    if (state_ == State::skipping && line_start_ && (byte == '{' || byte == '[')) {
        state_ = State::value;
    }
    return state_ == State::skipping || mark_ > 0 || is_space(byte) || byte == '\0';
}

bool JsonFramer::step(char byte) {
    switch (state_) {
        case State::string:
            if (byte == '"') {
                state_ = in_key_ ? State::colon : State::after_value;
            } else if (byte == '\\') {
                state_ = State::escape;
            }
            return static_cast<unsigned char>(byte) >= ' ';
        case State::escape: state_ = State::string; return static_cast<unsigned char>(byte) >= ' ';
        case State::word: return true;
        default: break;
    }
    if (is_space(byte)) {
        return true;
    }
    switch (state_) {
        case State::first_value: return close(byte) || begin_value(byte);
        case State::value: return begin_value(byte);
        case State::first_key:
            if (close(byte)) {
                return true;
            }
            [[fallthrough]];
        case State::key:
            state_ = State::string;
            in_key_ = true;
            return byte == '"';
        case State::colon: state_ = State::value; return byte == ':';
        default:
            state_ = open_.back() == '}' ? State::key : State::value;
            return byte == ',' || close(byte);
    }
}

bool JsonFramer::begin_value(char byte) {
    if (byte == '{' || byte == '[') {
        open_ += byte == '{' ? '}' : ']';
        state_ = byte == '{' ? State::first_key : State::first_value;
        return open_.size() <= max_json_depth;
    }
    in_key_ = false;
    state_ = byte == '"' ? State::string : State::word;
    return byte == '"' || is_word(byte);
}

bool JsonFramer::close(char byte) {
    if (byte != open_.back()) {
        return false;
    }
    open_.pop_back();
    state_ = State::after_value;
    return true;
}

void JsonFramer::reject(std::string_view input) {
    const auto size = message_.size();
    if (line_start_) {
        rescue_last_line();
    }
    const bool too_deep = open_.size() > max_json_depth;
    const auto before =
        message_.substr(message_.size() - std::min<std::size_t>(message_.size(), 30));
    resynchronise();
    if (size >= max_message) {
        throw Error(Reason::too_large, "the message is longer than {} bytes", max_message);
    }
    if (too_deep) {
        throw Error(Reason::too_large, "the message is nested more than {} deep", max_json_depth);
    }
    const auto byte = static_cast<unsigned char>(input.front());
    if (byte >= 0x80 || (byte == 0 && size <= 2)) {
        throw Error(Reason::bad_encoding,
                    "unexpected byte 0x{:02X} outside a string; send plain JSON as UTF-8", byte);
    }
    throw Error(Reason::bad_json, "not valid JSON: unexpected {}{}", quote(input.substr(0, 1)),
                size > 0 ? " after " + quote(before) : "");
}

void JsonFramer::rescue_last_line() {
    const auto start = message_.rfind("\n{");
    const auto line =
        start == std::string::npos ? "" : trim(std::string_view(message_).substr(start));
    if (line.ends_with('}') && line.find('\n') == std::string_view::npos) {
        rescued_ = line;
        message_.erase(start);
    }
}

void JsonFramer::resynchronise() {
    take_message();
    state_ = State::skipping;
}

std::optional<std::string> JsonFramer::finish() {
    rescue_last_line();
    return mid_message() ? std::optional(take_message()) : std::nullopt;
}

std::string JsonFramer::take_message() {
    state_ = State::value;
    open_.clear();
    return std::exchange(message_, {});
}

}  // namespace signbus::api
