#include "signbus/site/state/saver.hpp"

#include <utility>

#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::site {
namespace {

constexpr Duration retry_pause = 5s;
/// Clients are not kept waiting longer than this for a disk that hangs.
constexpr Duration write_limit = 5s;

}  // namespace

Saver::Saver(Clock& clock, Disk* disk, const Disk::Contents& loaded, Listener& listener)
    : clock_(clock), disk_(disk), boot_(loaded.boot), listener_(listener), error_(loaded.error) {
    if (enabled()) {
        disk_->on_file_changed = [this] { check_disk(); };
    }
    if (!error_.empty()) {
        log::error("can't save the state: {}", error_);
        check_disk();
    }
}

Saver::~Saver() {
    if (enabled()) {
        disk_->on_file_changed = nullptr;
    }
}

void Saver::note_edit(std::weak_ptr<EditedRecord> record) {
    if (enabled()) {
        if (edited_.empty()) {
            next_write_.set_by(clock_.now());
        }
        edited_.push_back(std::move(record));
    }
}

void Saver::put(const std::string& key, Snapshot snapshot) {
    if (enabled()) {
        if (unsaved_.empty() || !error_.empty()) {
            next_write_.set_by(clock_.now());
        }
        unsaved_.insert_or_assign(key, std::move(snapshot));
    }
}

void Saver::check_disk() {
    if (enabled()) {
        check_due_ = true;
        next_write_.set_by(clock_.now());
    }
}

void Saver::save_edited() {
    unsaved_.reserve(unsaved_.size() + edited_.size());
    for (const auto& record : std::exchange(edited_, {})) {
        if (const auto alive = record.lock()) {
            alive->save_if_changed(false);
        }
    }
}

void Saver::when_saved(Saved callback) {
    save_edited();
    if (write_overdue_ || (!write_due() && !writing_ && waiters_.empty())) {
        callback(error_);
        return;
    }
    waiters_.emplace_back(last_write_ + (write_due() ? 1 : 0), std::move(callback));
    if (write_due()) {
        next_write_.set_by(clock_.now());
    }
}

void Saver::start_write() {
    save_edited();
    if (writing_ || !write_due()) {
        return;
    }
    const auto now = clock_.now();
    Value stamp = Object{{"boot", boot_},
                         {"uptime_ms", now.time_since_epoch() / 1ms},
                         {"wall_ms", to_epoch_ms(clock_.wall())}};
    if (!clock_.true_time()) {
        stamp.set("unsynchronised", true);
    }
    writing_ = std::make_shared<const Snapshots>(std::exchange(unsaved_, {}));
    check_due_ = false;
    ++last_write_;
    next_write_.cancel();
    write_deadline_.set_after(write_limit);
    auto batch = [snapshots = writing_, stamp = std::move(stamp), now](const Disk::Sink& sink) {
        for (const auto& [key, snapshot] : *snapshots) {
            sink(key, snapshot ? to_json(Object{{"saved", stamp}, {"state", snapshot(now)}}) : "");
        }
    };
    disk_->write(std::move(batch),
                 [this](Disk::WriteResult result) { finish_write(std::move(result)); });
}

void Saver::finish_write(Disk::WriteResult result) {
    write_deadline_.cancel();
    write_overdue_ = false;
    const auto batch = std::exchange(writing_, nullptr);
    const bool has_new_changes = write_due() || !edited_.empty();
    if (result.error.empty() && !result.other_file) {
        if (std::exchange(saving_all_, false)) {
            log::info("the state file had changed or gone, so the whole state is saved again");
        }
        next_write_.set(has_new_changes ? clock_.now() : never);
        set_error("");
        answer_waiters(last_write_);
        return;
    }
    unsaved_.insert(batch->begin(), batch->end());  // a newer snapshot of a key stays
    check_due_ = true;
    if (result.other_file) {
        listener_.file_replaced(*result.other_file);
        if (!std::exchange(saving_all_, true)) {
            for (auto& [write, callback] : waiters_) {
                write = last_write_ + 1;
            }
            next_write_.set(clock_.now());
            return;
        }
        result.error = "something else keeps changing the state file";
    } else {
        saving_all_ = false;
    }
    next_write_.set_after(has_new_changes ? 0s : retry_pause);
    set_error(result.error);
    answer_waiters(last_write_);
}

void Saver::report_overdue_write() {
    write_overdue_ = true;
    set_error("the disk is not responding");
    answer_waiters(last_write_ + 1);
}

void Saver::set_error(const std::string& error) {
    if (std::exchange(error_, error) == error) {
        return;
    }
    if (error.empty()) {
        log::info("saving the state works again");
    } else {
        log::error("can't save the state: {}", error);
    }
    listener_.error_changed();
}

void Saver::answer_waiters(std::uint64_t up_to_write) {
    while (!waiters_.empty() && waiters_.front().first <= up_to_write) {
        const auto callback = std::move(waiters_.front().second);
        waiters_.pop_front();
        callback(error_);
    }
}

}  // namespace signbus::site
