#include "replies.hpp"

#include <algorithm>

namespace signbus::profiles {
namespace {

/// Tells whether the bytes fit the pattern, up to the end of the shorter of the two.
bool agrees(const Rendered& pattern, ByteView bytes) {
    for (std::size_t at = 0; at < std::min(pattern.bytes.size(), bytes.size()); ++at) {
        if (pattern.bytes[at] != bytes[at] && std::ranges::count(pattern.wildcards, at) == 0) {
            return false;
        }
    }
    return !pattern.bytes.empty();
}

}  // namespace

Replies::Replies(const Profile& profile, int address)
    : good_(render(profile.good_reply, {address}, Place::reply)),
      bad_(render(profile.bad_reply, {address}, Place::reply)) {}

bus::Match Replies::match(ByteView heard) const {
    using Kind = bus::Match::Kind;
    bool may_come = false;
    for (std::size_t offset = 0; offset < heard.size(); ++offset) {
        const auto rest = heard.subspan(offset);
        for (const auto* pattern : {&good_, &bad_}) {
            if (agrees(*pattern, rest) && rest.size() >= pattern->bytes.size()) {
                // This reply may be a part of a longer reply that is still arriving.
                return {.kind = may_come ? Kind::if_silent : Kind::complete,
                        .offset = offset,
                        .size = pattern->bytes.size(),
                        .open_ended = may_come};
            }
            may_come |= agrees(*pattern, rest);
        }
    }
    return {may_come ? Kind::partial : Kind::none};
}

drivers::Verdict Replies::check_reply(const bus::Result& result) const {
    if (!are_expected() ||
        (result.reply.size() == good_.bytes.size() && agrees(good_, result.reply))) {
        return {};
    }
    return {drivers::Verdict::Kind::refused,
            "the display refused a frame, with " + describe_bytes(result.reply)};
}

}  // namespace signbus::profiles
