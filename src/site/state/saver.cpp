#include "signbus/site/state/saver.hpp"

#include <utility>

#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::site {
namespace {

constexpr Duration retry_pause = 5s;
/// Clients aren't kept waiting longer than this for a disk that hangs.
constexpr Duration write_limit = 5s;

}  // namespace

void Saver::note_edit(std::weak_ptr<EditedRecord> record) {
    if (enabled()) {
        if (edited_.empty()) {
            flush_.set_by(clock_.now());
        }
        edited_.push_back(std::move(record));
    }
}

void Saver::put(const std::string& key, Snapshot snapshot) {
    if (enabled()) {
        if (unsaved_.empty() || !error_.empty()) {
            flush_.set_by(clock_.now());
        }
        unsaved_.insert_or_assign(key, std::move(snapshot));
    }
}

void Saver::save_edited() {
    unsaved_.reserve(unsaved_.size() + edited_.size());
    for (const auto& record : std::exchange(edited_, {})) {
        if (const auto alive = record.lock()) {
            alive->compare(false);
        }
    }
}

void Saver::when_saved(Saved callback) {
    save_edited();
    if (stuck_ || (unsaved_.empty() && !writing_ && waiting_.empty())) {
        callback(error_);
        return;
    }
    waiting_.emplace_back(last_write_ + (unsaved_.empty() ? 0 : 1), std::move(callback));
    if (!unsaved_.empty()) {
        flush_.set_by(clock_.now());
    }
}

void Saver::flush() {
    save_edited();
    if (writing_ || unsaved_.empty()) {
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
    ++last_write_;
    overdue_.set_after(write_limit);
    auto batch = [snapshots = writing_, stamp = std::move(stamp), now](const Disk::Sink& sink) {
        for (const auto& [key, snapshot] : *snapshots) {
            sink(key, snapshot ? to_json(Object{{"saved", stamp}, {"state", snapshot(now)}}) : "");
        }
    };
    disk_->write(std::move(batch), [this](const std::string& error) { written(error); });
}

void Saver::written(const std::string& error) {
    overdue_.cancel();
    stuck_ = false;
    const auto batch = std::exchange(writing_, nullptr);
    if (!unsaved_.empty() || !error.empty()) {
        flush_.set_by(clock_.now() + (unsaved_.empty() ? retry_pause : 0s));
    }
    if (!error.empty()) {
        unsaved_.insert(batch->begin(), batch->end());  // which keeps any that are newer
    }
    if (std::exchange(error_, error) != error) {
        if (error.empty()) {
            log::info("the state is being saved again");
        } else {
            log::error("can't save the state: {}", error);
        }
        changed_();
    }
    release(error, last_write_);
}

void Saver::give_up() {
    stuck_ = true;
    error_ = "the disk is not responding";
    log::error("can't save the state: {}", error_);
    changed_();
    release(error_, last_write_ + 1);
}

void Saver::release(const std::string& error, std::uint64_t up_to) {
    while (!waiting_.empty() && waiting_.front().first <= up_to) {
        const auto callback = std::move(waiting_.front().second);
        waiting_.pop_front();
        callback(error);
    }
}

}  // namespace signbus::site
