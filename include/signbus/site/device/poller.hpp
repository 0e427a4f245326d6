#pragma once

#include "signbus/points/poll_schedule.hpp"
#include "signbus/points/values.hpp"
#include "signbus/site/config.hpp"

namespace signbus::site {

/// Keeps one device's points read. It stands between their rota and the bus.
class Poller final : private bus::Station {
public:
    /// `config` must outlive it. `changed` is told whenever a value or the health may have changed.
    /// `since` is when the daemon started.
    Poller(Clock& clock, const DeviceConfig& config, const BusConfig& line, TimePoint since,
           std::function<void()> changed);
    ~Poller() override { detach(); }

    void attach(bus::Bus& bus);
    void detach();

    /// The reply to a client's read, if the polls have it and it is fresh enough.
    std::optional<Bytes> recall(ByteView request) const;
    /// A client has asked for a write. Nothing is recalled while `request` is alive.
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
    void take_reply(points::Read read, ByteView reply);
    void lose(const points::Read& read, const points::SharedNoValue& no_value);
    void expire();
    void refresh();

    Clock& clock_;
    const DeviceConfig& config_;
    bus::Settings line_;
    bus::Serial serial_;
    /// Until then a reply to the daemon's last run may come, and would pass for another point's.
    TimePoint first_read_at_;
    std::function<void()> changed_;
    bus::Bus* bus_ = nullptr;
    const bus::DeviceState* device_;
    /// For a device with no points, or one that is offline.
    Bytes probe_;

    points::Values values_{config_.points};
    points::PollSchedule schedule_;
    bus::DueTimes due_;
    bus::Request request_;
    /// The read that `request_` is; none for a probe.
    std::optional<int> reading_;
    bool retrying_ = false;
    TimePoint started_at_{};
    TimePoint probe_due_{};
    /// When the device last answered, and when each read that is failing last did.
    TimePoint answered_at_{};
    std::map<int, TimePoint> failed_at_;
    std::vector<Lifetime::Observer> writes_;
    mutable std::uint64_t recalls_ = 0;
    Timer reorder_{clock_, [this] { refresh(); }};
    Timer expiry_{clock_, [this] { expire(); }};
};

}  // namespace signbus::site
