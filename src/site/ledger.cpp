#include "signbus/site/ledger.hpp"

#include <utility>

#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::site {
namespace {

constexpr Duration retry_pause = 5s;
/// Clients aren't kept waiting longer than this for a disk that hangs.
constexpr Duration write_limit = 5s;
/// A display's record can hold a hundred claims.
constexpr std::size_t max_record_values = 1'000'000;

}  // namespace

Ledger::Ledger(Clock& clock, Storage storage, std::function<Value(const std::string&)> read,
               std::function<void()> changed)
    : clock_(clock),
      storage_(std::move(storage)),
      read_(std::move(read)),
      changed_(std::move(changed)),
      overdue_(clock, [this] {
          stuck_ = true;
          error_ = "the disk is not responding";
          log::error("can't save the state: {}", error_);
          changed_();
          release(error_, last_write_ + 1);
      }) {}

std::map<std::string, Ledger::Record> Ledger::take_found() {
    std::map<std::string, Record> records;
    for (const auto& [key, text] : std::exchange(storage_.found, {})) {
        const auto record = parse_json(text, max_record_values);
        const auto& stamp = record["saved"];
        const bool same_boot = !storage_.boot.empty() && stamp["boot"].text() == storage_.boot;
        const WallTime wall(std::chrono::milliseconds(stamp["wall_ms"].integer()));
        const Duration elapsed =
            same_boot
                ? clock_.now() - TimePoint(std::chrono::milliseconds(stamp["uptime_ms"].integer()))
                : clock_.wall() - wall;
        const bool known =
            elapsed >= 0s &&
            (same_boot || (storage_.wall_clock_trusted && wall >= earliest_true_time));
        records[key] = {record["state"], known ? std::optional(elapsed) : std::nullopt};
    }
    return records;
}

void Ledger::mark(const std::string& key) {
    if (storage_.write) {
        unsaved_.insert(key);
        flush_.set_by(clock_.now());
    }
}

void Ledger::when_saved(Saved callback) {
    if (stuck_ || (unsaved_.empty() && writing_.empty() && waiting_.empty())) {
        callback(error_);
        return;
    }
    waiting_.emplace_back(last_write_ + (unsaved_.empty() ? 0 : 1), std::move(callback));
    if (!unsaved_.empty()) {
        flush_.set_by(clock_.now());
    }
}

void Ledger::flush() {
    if (!writing_.empty() || unsaved_.empty()) {
        return;
    }
    const Value stamp = Object{{"boot", storage_.boot},
                               {"uptime_ms", clock_.now().time_since_epoch() / 1ms},
                               {"wall_ms", clock_.wall().time_since_epoch() / 1ms}};
    Records records;
    for (const auto& key : unsaved_) {
        auto state = read_(key);
        records[key] =
            state.is_null() ? "" : to_json(Object{{"saved", stamp}, {"state", std::move(state)}});
    }
    writing_.swap(unsaved_);
    ++last_write_;
    overdue_.set_after(write_limit);
    storage_.write(std::move(records), [this](const std::string& error) { written(error); });
}

void Ledger::written(const std::string& error) {
    overdue_.cancel();
    stuck_ = false;
    flush_.set_after(unsaved_.empty() ? retry_pause : 0s);
    if (!error.empty()) {
        unsaved_.merge(writing_);
    }
    writing_.clear();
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

void Ledger::release(const std::string& error, std::uint64_t up_to) {
    while (!waiting_.empty() && waiting_.front().first <= up_to) {
        const auto callback = std::move(waiting_.front().second);
        waiting_.pop_front();
        callback(error);
    }
}

Value Ledger::describe() const {
    const char* state = !storage_.write ? "off" : (failing() ? "failing" : "ok");
    return Object{{"state", state},
                  {"problem", or_null(error_.empty() ? storage_.notice : error_)}};
}

}  // namespace signbus::site
