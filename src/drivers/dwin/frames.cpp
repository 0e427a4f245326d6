#include "frames.hpp"

#include <algorithm>

namespace signbus::drivers::dwin {
namespace {

constexpr std::uint8_t frame_mark = 0xAA;
constexpr std::size_t header_size = 4;
constexpr std::size_t keypad_size = 2;

/// A reply has no checksum, so its length is the only check. The reply therefore counts as complete
/// only when silence follows.
bus::Match match_data(ByteView request, std::size_t offset, std::size_t header, std::size_t data) {
    using Kind = bus::Match::Kind;
    const bool is_keypad = request[3] == keypad;
    if (data < (is_keypad ? keypad_size : 1)) {
        return {Kind::partial};
    }
    return data > (is_keypad ? keypad_size : max_data) ? bus::Match{}
                                                       : bus::Match{.kind = Kind::if_silent,
                                                                    .offset = offset,
                                                                    .size = header + data,
                                                                    .open_ended = !is_keypad};
}

bus::Match match_framed(ByteView request, ByteView heard) {
    const auto header = std::ranges::search(heard, request);
    if (header.empty()) {
        return {heard.size() < header_size && !heard.empty() ? bus::Match::Kind::partial
                                                             : bus::Match::Kind::none};
    }
    return match_data(request, header.begin() - heard.begin(), header_size,
                      heard.end() - header.end());
}

bus::Match match_bare(ByteView request, ByteView heard) {
    return heard.empty() || same(request, heard) ? bus::Match{}
                                                 : match_data(request, 0, 0, heard.size());
}

}  // namespace

Bytes frame_for(int id, ByteView command) {
    Bytes frame{high_byte(id), low_byte(id), frame_mark};
    append(frame, command);
    return frame;
}

bool is_frame_for(int id, ByteView frame) {
    return frame.size() >= header_size && word_at(frame, 0) == id && frame[2] == frame_mark;
}

bus::Request command_request(int id, ByteView command) {
    return {.to = {address_space, id}, .frame = frame_for(id, command)};
}

bus::Request query(int id, Code code, Replies replies) {
    auto request = command_request(id, Bytes{code});
    request.matcher = replies == Replies::bare ? match_bare : match_framed;
    request.reply_size = header_size + (code == keypad ? keypad_size : max_data);
    request.reply_repeats = replies == Replies::framed;
    return request;
}

ByteView reply_data(ByteView reply, Replies replies) {
    return reply.subspan(replies == Replies::framed ? header_size : 0);
}

}  // namespace signbus::drivers::dwin
