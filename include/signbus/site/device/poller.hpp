#pragma once

#include "signbus/points/poll_schedule.hpp"
#include "signbus/points/values.hpp"
#include "signbus/site/config.hpp"

namespace signbus::site {

/// Keeps one device's points up to date. It gives the reads of the poll schedule to the bus.
class Poller final : private bus::Station {
public:
    /// `config` must outlive the poller. `changed` is called whenever a value or the health may
    /// have changed. `since` is when the daemon started.
    Poller(Clock& clock, const DeviceConfig& config, const BusConfig& line, TimePoint since,
           std::function<void()> changed);
    ~Poller() override { detach(); }

    void attach(bus::Bus& bus);
    void detach();
    /// Makes the reads of this point due now.
    void read_soon(int point);

    /// Answers a client's read from the last polls, if they cover the read and are fresh enough.
    std::optional<Bytes> recall(ByteView request) const;
    /// A client has asked for a write. `recall` answers nothing while `request` is alive.
    void expect_write(Lifetime::Observer request);
    /// A client's request may have changed the device.
    void written(ByteView request);

    points::Values& values() { return values_; }
    const points::Values& values() const { return values_; }
    const points::PollSchedule& schedule() const { return schedule_; }
    const bus::DeviceState& device() const { return *device_; }
    bool bus_down() const { return bus_ != nullptr && bus_->state() == bus::State::down; }
    /// Why no point can be read: the problem of the bus, or of a device that is offline.
    Problem outage() const;
    /// The reads have not all been tried since the last outage.
    bool is_catching_up() const { return !untried_reads_.empty(); }
    std::uint64_t recalls() const { return recalls_; }

private:
    const bus::DueTimes& due_times() const override { return due_; }
    const bus::Request* prepare(bus::Urgency urgency) override;
    void started() override;
    void finished(const bus::Result& result) override;
    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override;
    void broadcast_sent(ByteView /*broadcast*/) override {}
    void reachability_changed() override;

    points::Costs costs() const;
    void end_read(int from, const bus::Result& result);
    void take_reply(int from, ByteView reply, TimePoint asked_at);
    /// Stores the values of those parts. `words` are the reply to `read`.
    void take_parts(const std::vector<points::Read>& parts, const points::Read& read,
                    const Words& words, TimePoint asked_at);
    /// Stores the values of the merged read that have waited for a separate read.
    void take_released(int from);
    void warn_of_unchecked_block();
    void lose(const points::Read& read, const points::SharedNoValue& no_value);
    void expire();
    void refresh();

    Clock& clock_;
    const DeviceConfig& config_;
    bus::Settings line_;
    bus::Serial serial_;
    /// Until this time, a late reply to the daemon's previous run may come. It would be mistaken
    /// for the reply to a new read.
    TimePoint first_read_at_;
    std::function<void()> changed_;
    bus::Bus* bus_ = nullptr;
    const bus::DeviceState* device_;
    /// The frame that asks whether the device is there, if it has no points or is offline.
    Bytes probe_;

    points::Values values_{config_.points};
    points::PollSchedule schedule_;
    bus::DueTimes due_;
    bus::Request request_;
    /// The first span of the read in `request_`. A probe has none.
    std::optional<int> reading_;
    bool retrying_ = false;
    /// Every second probe is a read of points, because a device may ignore all other reads.
    bool probes_with_points_ = false;
    bool has_warned_of_block_ = false;
    /// Each read is named by its first span.
    std::set<int> untried_reads_;
    TimePoint started_at_{};
    /// When the read that is being checked was requested.
    TimePoint merged_asked_at_{};
    TimePoint probe_due_{};
    /// When the device last answered.
    TimePoint answered_at_{};
    /// When each failing read last failed, by its first span.
    std::map<int, TimePoint> failed_at_;
    std::vector<Lifetime::Observer> writes_;
    mutable std::uint64_t recalls_ = 0;
    Timer reorder_{clock_, [this] { refresh(); }};
    Timer expiry_{clock_, [this] { expire(); }};
};

}  // namespace signbus::site
