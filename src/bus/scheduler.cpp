#include "signbus/bus/scheduler.hpp"

#include <algorithm>
#include <array>

#include "signbus/base/enum_table.hpp"

namespace signbus::bus {
namespace {

struct UrgencyInfo {
    Urgency urgency;
    /// The class gets a turn after this many frames of other classes have gone ahead of it.
    int max_passed_over;
    /// A station's work of this class waits in the class `retry` while the device misses replies.
    bool demoted_if_failing;
};

constexpr auto urgency_rows = std::to_array<UrgencyInfo>({
    {Urgency::content, 0, true},
    {Urgency::timed_step, 3, true},
    {Urgency::poll, 12, true},
    {Urgency::retry, 32, false},
    {Urgency::probe, 12, false},
    {Urgency::animation, 16, false},
    {Urgency::diagnostic, 16, false},
});
static_assert(urgency_rows.size() == urgency_count);
constexpr EnumTable urgencies(&UrgencyInfo::urgency, urgency_rows);

constexpr int max_urgent_streak = 8;
/// After this many candidates have had no frame to send, `pick` returns, so that other work gets
/// the thread.
constexpr int max_empty_picks = 16;
/// The line counts as busy when content, clients' requests and points take more than this share of
/// its time.
constexpr double busy_load = 0.25;
/// After a failed probe, no probe is sent for this many times its length. So the gateway's probes
/// get a twentieth of a busy line, and clients' requests for offline devices get another twentieth.
constexpr int probe_rest_factor = 19;

constexpr std::size_t index(Urgency urgency) { return static_cast<std::size_t>(urgency); }

/// The poll with the earliest deadline goes first. A display's poll may wait for one second.
TimePoint deadline_of(const Turn& turn) {
    return turn.deadline != never || turn.since == never ? turn.deadline : turn.since + 1s;
}

/// One lost reply from an online device is usually noise. More lost replies, or a lost reply from a
/// device that has never answered, usually mean that the device is dead.
bool is_failing(const DeviceState& device) {
    return device.misses > (device.health == Health::online ? 1 : 0);
}

}  // namespace

std::optional<Turn> Scheduler::pick(TimePoint now) {
    for (int picks = 0; picks < max_empty_picks; ++picks) {
        find_candidates(now);
        auto turn = choose();
        if (!turn || turn->refused) {
            return turn;
        }
        DeviceState& device = *turn->device;
        turn->request =
            turn->job != nullptr ? &turn->job->request : device.station->prepare(turn->urgency);
        if (turn->request == nullptr) {
            continue;
        }
        if (device.held_until > now && turn->request->frame != device.held_frame) {
            device.retry.reset();
        } else if (turn->request->matcher == nullptr && late_reply_until_ > now) {
            device.deferred_until = late_reply_until_;
            unreliable_wait_until_ = late_reply_until_;
            all_wait_until_ = ++device.deferrals > 1 ? late_reply_until_ : all_wait_until_;
        } else {
            return turn;
        }
    }
    candidates_.wake = now;
    return std::nullopt;
}

void Scheduler::find_candidates(TimePoint now) {
    candidates_ = {};
    for (auto& [address, device] : devices_) {
        if (device.station != nullptr && !device.offline()) {
            consider_station(device, now);
        }
    }
    consider_jobs(now);
    // A busy line is checked again after 250 ms, because its load may have fallen by then.
    const auto allowed = busy(now) ? std::min(next_probe_, now + 250ms) : now;
    for (auto& [address, device] : devices_) {
        if (device.station != nullptr && device.offline()) {
            const auto due = std::max(device.probe_at, device.station->due_times().probe);
            if (allowed > now) {
                candidates_.wake = std::min(candidates_.wake, std::max(allowed, due));
            } else {
                consider({.device = &device, .urgency = Urgency::probe, .since = due}, now);
            }
        }
    }
}

void Scheduler::consider_station(DeviceState& device, TimePoint now) {
    const DueTimes& needs = device.station->due_times();
    const auto offer = [&](Urgency urgency, TimePoint due) {
        if (due != never) {
            consider({.device = &device,
                      .urgency = urgency,
                      .since = std::max(due, device.last_served),
                      .priority = needs.priority,
                      .deadline = urgency == Urgency::poll ? needs.poll_deadline : never},
                     now);
        }
    };
    offer(Urgency::content, needs.content);
    offer(Urgency::timed_step, needs.timed_step);
    offer(Urgency::poll, needs.poll);
    offer(Urgency::animation, needs.animation);
}

void Scheduler::consider_jobs(TimePoint now) {
    const bool others_wait = candidates_.content_waiting > 0;
    Turn offline_job;
    for (const auto& [client, jobs] : jobs_.by_client()) {
        // A job may pass earlier ones that wait for another device, but nothing passes a broadcast.
        for (const Job& job : jobs) {
            if (job.request.broadcast && &job != &jobs.front()) {
                break;
            }
            DeviceState& device = devices_[job.request.to];
            const Turn turn{
                .device = &device, .job = &job, .urgency = job.urgency, .since = job.since};
            if (device.offline() && !job.request.exploratory && now < next_client_probe_) {
                offline_job = turn;
            }
            consider(turn, now);
            if (job.request.broadcast || free_at(turn) <= now) {
                break;
            }
        }
    }
    if (offline_job.device != nullptr && (others_wait || busy(now))) {
        candidates_.refused = offline_job;
        candidates_.refused.refused = true;
    }
}

TimePoint Scheduler::free_at(const Turn& turn) const {
    const DeviceState& device = *turn.device;
    const bool may_time_out = device.misses > 0 || device.health != Health::online ||
                              (turn.job != nullptr && turn.job->request.exploratory);
    return std::max(device.free_at(turn.ticket()),
                    may_time_out ? unreliable_wait_until_ : all_wait_until_);
}

void Scheduler::consider(Turn turn, TimePoint now) {
    const DeviceState& device = *turn.device;
    if (const auto ready = std::max(turn.since, free_at(turn)); ready > now) {
        candidates_.wake = std::min(candidates_.wake, ready);
        return;
    }
    auto rank = turn.urgency;
    if (turn.job == nullptr && urgencies[rank].demoted_if_failing && is_failing(device)) {
        rank = Urgency::retry;
    }
    const bool content = rank == Urgency::content;
    Turn& oldest =
        content && turn.job != nullptr ? candidates_.client : candidates_.oldest.at(index(rank));
    if (rank == Urgency::poll ? deadline_of(turn) < deadline_of(oldest)
                              : turn.since < oldest.since) {
        oldest = turn;
    }
    candidates_.content_waiting += content && !device.offline() ? 1 : 0;
    candidates_.healthy_waiting |= device.misses == 0 && !device.offline();
    if (device.deferrals > 0 && late_reply_until_ <= now &&
        turn.since < candidates_.deferred.since) {
        candidates_.deferred = turn;
    }
    Turn& urgent = candidates_.urgent;
    if (content && turn.priority > normal_priority &&
        (turn.priority > urgent.priority ||
         (turn.priority == urgent.priority && turn.since < urgent.since))) {
        urgent = turn;
    }
}

bool Scheduler::busy(TimePoint now) const {
    return candidates_.content_waiting > 0 || content_load_.share(now) > busy_load;
}

const Turn& Scheduler::content_turn() const {
    const Turn& station = candidates_.oldest[index(Urgency::content)];
    const bool clients_turn =
        station.device == nullptr || (candidates_.client.device != nullptr && !client_went_last_);
    return clients_turn ? candidates_.client : station;
}

std::optional<Turn> Scheduler::choose() const {
    if (candidates_.refused.device != nullptr) {
        return candidates_.refused;
    }
    if (candidates_.urgent.device != nullptr && urgent_streak_ < max_urgent_streak) {
        return candidates_.urgent;
    }
    if (candidates_.deferred.device != nullptr) {
        return candidates_.deferred;
    }
    const Turn& content = content_turn();
    if (content.device == nullptr || !content_passed_over_) {
        const Turn* starving = nullptr;
        int longest = -1;
        for (std::size_t rank = 1; rank < urgency_count; ++rank) {
            const int overdue = passed_over_.at(rank) - urgency_rows.at(rank).max_passed_over;
            if (candidates_.oldest.at(rank).device != nullptr && overdue > longest) {
                starving = &candidates_.oldest.at(rank);
                longest = overdue;
            }
        }
        if (starving != nullptr) {
            return *starving;
        }
    }
    if (content.device != nullptr) {
        return content;
    }
    if (const auto* paused = std::ranges::find(candidates_.oldest, pausing_, &Turn::device);
        pausing_ != nullptr && paused != candidates_.oldest.end()) {
        return *paused;
    }
    for (const Turn& turn : candidates_.oldest) {
        if (turn.device != nullptr) {
            return turn;
        }
    }
    return std::nullopt;
}

void Scheduler::commit(const Turn& turn, TimePoint now) {
    const auto is_turn = [&](const Turn& other) {
        return other.device == turn.device && other.job == turn.job &&
               other.urgency == turn.urgency;
    };
    bool content = true;
    for (std::size_t rank = 1; rank < urgency_count; ++rank) {
        const Turn& waiting = candidates_.oldest.at(rank);
        if (is_turn(waiting)) {
            passed_over_.at(rank) = 0;
            content = false;
        } else if (waiting.device != nullptr) {
            ++passed_over_.at(rank);
        }
    }
    const bool jumped_queue = is_turn(candidates_.urgent) && urgent_streak_ < max_urgent_streak;
    urgent_streak_ = jumped_queue ? urgent_streak_ + 1 : 0;
    if (!jumped_queue) {
        content_passed_over_ = !content && content_turn().device != nullptr;
        client_went_last_ = content ? turn.job != nullptr : client_went_last_;
    }
    turn.device->deferrals = 0;
    pausing_ = nullptr;
    if (turn.job == nullptr) {
        turn.device->last_served = now;
    }
}

std::vector<Station*> Scheduler::plan_broadcast(const Turn& turn, TimePoint now) const {
    const Request& request = *turn.request;
    const bool changes_content = turn.urgency == Urgency::content && turn.job == nullptr;
    if (!settings_.broadcast || !changes_content || request.as_broadcast.empty() ||
        late_reply_until_ > now || broadcasts_held_) {
        return {};
    }
    const Serial& serial = turn.device->serial_on(settings_);
    std::vector<Station*> needing;
    std::size_t reachable = 0;
    for (const auto& [address, device] : devices_) {
        // A device at another baud rate hears only noise. A device with another format may or may
        // not understand the frame.
        const Serial& theirs = device.serial_on(settings_);
        const auto broadcast_effect = device.station != nullptr && theirs.baud == serial.baud
                                          ? device.station->broadcast_effect(request.as_broadcast)
                                          : BroadcastEffect::ignored;
        if (broadcast_effect == BroadcastEffect::unwanted ||
            (broadcast_effect != BroadcastEffect::ignored && theirs != serial) ||
            (device.removed_by_reload && !device.offline())) {
            return {};
        }
        if (broadcast_effect == BroadcastEffect::needed) {
            needing.push_back(device.station);
            reachable += device.offline() ? 0 : 1;
        }
    }
    if (reachable < 2) {
        return {};
    }
    // A broadcast always shows this content sooner. But its turnaround must not delay other waiting
    // content by more than the single writes would.
    const auto exchange =
        serial.char_time() * static_cast<int>(request.frame.size() + request.reply_size) +
        settings_.frame_gap() * (request.matcher != nullptr ? 2 : 1);
    const bool sooner = candidates_.content_waiting <= reachable ||
                        exchange * static_cast<int>(reachable - 1) > settings_.turnaround;
    return sooner ? needing : std::vector<Station*>{};
}

void Scheduler::spent(const Turn& turn, bool from_client, bool replied, TimePoint from,
                      TimePoint to) {
    if (turn.device->offline() && !replied) {
        (from_client ? next_client_probe_ : next_probe_) = to + (to - from) * probe_rest_factor;
    } else if (turn.urgency == Urgency::content || turn.deadline != never) {
        content_load_.add(from, to);
    }
}

}  // namespace signbus::bus
