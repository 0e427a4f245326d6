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
    /// Gives a record as it is at that moment. Any thread may call it. A null snapshot deletes the
    /// record.
    using Snapshot = std::function<Value(TimePoint now)>;

    /// A record that may have changed.
    class EditedRecord {
    public:
        virtual ~EditedRecord() = default;
        /// Calls `put` if the record has changed. Unless `exact` is set, a small renewal of a ttl
        /// or of a count's age is no change.
        virtual void save_if_changed(bool exact) = 0;
    };

    /// The owner of the records.
    class Listener {
    public:
        virtual ~Listener() = default;
        /// The result of `error()` has changed.
        virtual void error_changed() = 0;
        /// The disk has another file than before. The listener must `put` every record again.
        virtual void file_replaced(const Disk::Contents& contents) = 0;
    };

    /// With no disk, nothing is kept. `loaded` is what the disk gave at the start.
    Saver(Clock& clock, Disk* disk, const Disk::Contents& loaded, Listener& listener);
    Saver(const Saver&) = delete;
    Saver& operator=(const Saver&) = delete;
    ~Saver();

    void note_edit(std::weak_ptr<EditedRecord> record);
    void put(const std::string& key, Snapshot snapshot);
    /// Makes a write even if nothing has changed, to find out whether the file is still in place.
    void check_disk();
    /// Calls back once every change so far is saved, or has failed to be saved. If no change is
    /// waiting, it calls back at once. Callers are served in order.
    void when_saved(Saved callback);

    Clock& clock() const { return clock_; }
    const std::string& boot() const { return boot_; }
    bool enabled() const { return disk_ != nullptr; }
    /// Why saving fails now. It is empty while saving works.
    const std::string& error() const { return error_; }

private:
    using Snapshots = std::unordered_map<std::string, Snapshot>;

    bool write_due() const { return !unsaved_.empty() || check_due_; }
    void save_edited();
    void start_write();
    void finish_write(Disk::WriteResult result);
    void report_overdue_write();
    void set_error(const std::string& error);
    void answer_waiters(std::uint64_t up_to_write);

    Clock& clock_;
    Disk* disk_;
    std::string boot_;
    Listener& listener_;
    std::vector<std::weak_ptr<EditedRecord>> edited_;
    Snapshots unsaved_;
    bool check_due_ = false;
    std::shared_ptr<const Snapshots> writing_;
    /// Writes are numbered, and each waiter has the number of the write that it waits for.
    std::uint64_t last_write_ = 0;
    std::deque<std::pair<std::uint64_t, Saved>> waiters_;
    std::string error_;
    bool write_overdue_ = false;
    /// The last write found another file, so the next write holds the whole state.
    bool saving_all_ = false;
    Timer next_write_{clock_, [this] { start_write(); }};
    Timer write_deadline_{clock_, [this] { report_overdue_write(); }};
};

}  // namespace signbus::site
