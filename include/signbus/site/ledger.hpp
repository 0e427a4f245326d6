#pragma once

#include <deque>
#include <set>

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"

namespace signbus::site {

/// JSON by key. An empty text deletes its key.
using Records = std::map<std::string, std::string>;
/// Takes what went wrong, or an empty text.
using Saved = std::function<void(const std::string& error)>;

/// Where the state is kept, and what was found there.
struct Storage {
    /// Writes all or none, and calls back later. Null if nothing is kept.
    std::function<void(Records, Saved)> write;
    Records found;
    /// What an operator should know about the opening, such as a damaged file.
    std::string notice;
    /// Names this boot of the machine, within which the monotonic clock runs on.
    std::string boot;
    /// The wall clock has kept time across the boot, by a battery or the network.
    bool wall_clock_trusted = false;
};

/// Keeps track of what has changed and isn't saved yet. Changes that come together, or while the
/// disk is busy, go in one write.
class Ledger {
public:
    struct Record {
        Value state;
        /// Since it was saved; none if that can't be known.
        std::optional<Duration> elapsed;
    };

    /// `read` gives the present state of a key, or null if it is gone. `changed` is told when
    /// saving starts or stops failing.
    Ledger(Clock& clock, Storage storage, std::function<Value(const std::string& key)> read,
           std::function<void()> changed);

    /// What was found at the start. It can be taken once.
    std::map<std::string, Record> take_found();
    void mark(const std::string& key);
    /// Calls back once every change so far is saved or has failed to be; at once if none waits.
    /// Callers are served in order.
    void when_saved(Saved callback);

    bool failing() const { return !error_.empty(); }
    /// As `system.info` gives it.
    Value describe() const;

private:
    void flush();
    void written(const std::string& error);
    void release(const std::string& error, std::uint64_t up_to);

    Clock& clock_;
    Storage storage_;
    std::function<Value(const std::string&)> read_;
    std::function<void()> changed_;
    std::set<std::string> unsaved_;
    std::set<std::string> writing_;
    /// Writes are numbered; each caller waits for one.
    std::uint64_t last_write_ = 0;
    std::deque<std::pair<std::uint64_t, Saved>> waiting_;
    std::string error_;
    bool stuck_ = false;
    Timer flush_{clock_, [this] { flush(); }};
    Timer overdue_;
};

}  // namespace signbus::site
