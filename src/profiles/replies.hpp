#pragma once

#include "render.hpp"
#include "signbus/profiles/profile.hpp"

namespace signbus::profiles {

/// The good and the bad reply of a display that takes frames.
class Replies {
public:
    /// Throws Error if the replies can't be written for this address.
    Replies(const Profile& profile, int address);

    bool are_expected() const { return !good_.bytes.empty(); }
    std::size_t longest() const { return std::max(good_.bytes.size(), bad_.bytes.size()); }
    bus::Match match(ByteView heard) const;
    drivers::Verdict check_reply(const bus::Result& result) const;

private:
    Rendered good_;
    Rendered bad_;
};

}  // namespace signbus::profiles
