#pragma once

#include <vector>

#include "signbus/bus/request.hpp"

namespace signbus::bus {

/// The requests to one device whose replies may still come.
///
/// A modem or a converter can hold traffic for any length of time, and a reply does not say which
/// request it answers. But replies keep their order. So a reply settles the earliest owed request
/// that it fits, and every request before that. A reply that may belong to another request is not
/// believed. The bus then sends a line check, which is a request with a reply of another form.
/// When that reply comes, nothing earlier is owed any more.
///
/// A device gets a line check only after it has been heard, so a dead device costs nothing extra.
class OwedReplies {
public:
    /// Records that the device may owe replies to requests that this bus has not sent. A line check
    /// may be among those requests, so it takes two different checks in a row to settle them.
    void assume_unknown();
    /// Records a try that had no answer.
    void add_unanswered(const Request& request, TimePoint start);
    /// Records an answer to the try that began at `start`. Gives the start of the earliest try that
    /// it may answer, or none if it must not be believed. A reply to the same frame is fresh if
    /// that frame was sent at `fresh_since` or later.
    std::optional<TimePoint> take_answer(const Request& request, ByteView reply, TimePoint start,
                                         TimePoint fresh_since);
    /// Records an answer that is not believed, because another device may have sent it.
    void doubt(const Request& request, TimePoint start);
    /// Tells whether the reply fits a request that was last sent at `since` or later.
    bool expects(ByteView reply, TimePoint since) const;

    /// Gives the line check that must go before the request, if any.
    std::optional<Request> check_before(const Request& request, TimePoint now) const;
    /// Records the end of a line check.
    void end_check(const Request& check, const Result& result, TimePoint start);
    /// The device answers no line check, so only time can clear what it owes.
    bool ignores_checks() const;
    /// Tells whether only replies to line checks are owed, if any.
    bool is_in_step() const;

private:
    /// Tries of one frame in a row.
    struct Entry {
        /// It has no matcher if the entry stands for unknown requests.
        Request request;
        TimePoint first_sent;
        TimePoint last_sent;
        int tries = 1;
        bool is_check = false;
        /// A later try was believed, so the reply was most likely lost, and is not late.
        bool probably_lost = false;

        bool fits(ByteView reply) const;
    };

    void add(Entry entry);
    /// Removes what the reply to a try settles. The try itself is then owed, unless the reply can
    /// only be its own.
    void settle(Entry answered, ByteView reply);

    std::vector<Entry> entries_;
    /// The last try was answered, or there has been none.
    bool heard_ = true;
    /// The last answer was not believed.
    bool doubted_ = false;
    unsigned check_kind_ = 0;
    /// The number of line checks that must be answered before the unknown requests are settled.
    int checks_for_unknown_ = 0;
    int failed_checks_ = 0;
    /// The number of checks since the last pass that got only a reply to an owed request.
    int lone_replies_ = 0;
    bool has_passed_check_ = false;
    TimePoint last_check_{};
};

}  // namespace signbus::bus
