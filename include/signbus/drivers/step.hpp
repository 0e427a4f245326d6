#pragma once

#include <functional>

#include "signbus/bus/request.hpp"

namespace signbus::drivers {

struct Now {
    TimePoint time;
    /// It is empty while the wall clock cannot be trusted.
    std::optional<WallTime> wall;
};

/// A request has failed once the device has said this often that it is busy.
constexpr int max_busy_replies = 40;

/// What a driver makes of a reply.
struct Verdict {
    enum class Kind { accepted, later, refused };
    Kind kind = Kind::accepted;
    std::string message;
    /// The device has accepted the request but is still working on it, so it needs a pause.
    bool working = false;
};

/// One frame that a driver would send. Making a step changes nothing, so the bus may look at a
/// step and pass it over. Only `begin` and `done` change the driver.
struct Step {
    /// A driver must offer its steps in this order.
    enum class Purpose {
        content,
        confirmation,  ///< It confirms content that the display probably shows already.
        setting,
        upkeep,  ///< No client waits for it.
    };

    bus::Request request;
    /// It is called after each try, also after one that failed.
    std::function<Verdict(const bus::Result&)> done;
    Purpose purpose = Purpose::content;
    /// The frame does all that a poll would do, so the next poll can wait.
    bool polls = false;
    bool writes_flash = false;
    /// It is called when the frame goes out. From then on, the old value in a flash is unknown,
    /// even if the gateway dies before `done` is called.
    std::function<void()> begin;

    bool is_for_content() const {
        return purpose == Purpose::content || purpose == Purpose::confirmation;
    }
};

}  // namespace signbus::drivers
