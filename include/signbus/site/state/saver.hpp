#pragma once

#include <deque>
#include <memory>
#include <unordered_map>

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"
#include "signbus/site/state/disk.hpp"

namespace signbus::site {

/// Writes the records that differ from what the disk has. Changes that come together, or while the
/// disk is busy, go in one write.
class Saver {
public:
    /// Gives a record as of that moment, on any thread. Null deletes it.
    using Snapshot = std::function<Value(TimePoint now)>;

    /// A record that may have changed.
    class EditedRecord {
    public:
        virtual ~EditedRecord() = default;
        /// Calls `put` if it has.
        virtual void compare(bool exact) = 0;
    };

    /// With no disk, nothing is kept. `changed` is told when saving starts or stops failing.
    Saver(Clock& clock, Disk* disk, std::string boot, std::function<void()> changed)
        : clock_(clock), disk_(disk), boot_(std::move(boot)), changed_(std::move(changed)) {}

    void note_edit(std::weak_ptr<EditedRecord> record);
    void put(const std::string& key, Snapshot snapshot);
    /// Calls back once every change so far is saved or has failed to be; at once if none waits.
    /// Callers are served in order.
    void when_saved(Saved callback);

    Clock& clock() const { return clock_; }
    bool enabled() const { return disk_ != nullptr; }
    /// Why the last write failed; empty if it didn't.
    const std::string& error() const { return error_; }

private:
    using Snapshots = std::unordered_map<std::string, Snapshot>;

    void save_edited();
    void flush();
    void written(const std::string& error);
    void give_up();
    void release(const std::string& error, std::uint64_t up_to);

    Clock& clock_;
    Disk* disk_;
    std::string boot_;
    std::function<void()> changed_;
    std::vector<std::weak_ptr<EditedRecord>> edited_;
    Snapshots unsaved_;
    std::shared_ptr<const Snapshots> writing_;
    /// Writes are numbered; each caller waits for one.
    std::uint64_t last_write_ = 0;
    std::deque<std::pair<std::uint64_t, Saved>> waiting_;
    std::string error_;
    bool stuck_ = false;
    Timer flush_{clock_, [this] { flush(); }};
    Timer overdue_{clock_, [this] { give_up(); }};
};

}  // namespace signbus::site
