#pragma once

#include "signbus/site/config.hpp"

namespace signbus::site {

enum class Delivery { pending, confirmed, sent, superseded, overridden, failed };
std::string_view name(Delivery delivery);

/// Keeps one display showing what it is told to. It stands between the driver, which knows the
/// frames, and the bus, which knows when they may go.
class Feeder final : private bus::Station {
public:
    /// `changed` is called when the health or a delivery may have changed.
    Feeder(Clock& clock, bus::Bus& bus, const DisplayConfig& config, std::function<void()> changed);
    ~Feeder() override;

    /// Null leaves the display as it is.
    void show(const content::Content* content, int priority);
    void set_priority(int priority) { needs_.priority = priority; }
    void apply(const drivers::DisplaySettings& settings);
    /// Looks again at what the driver wants to send, after something else has used it.
    void refresh();
    /// The device answered somebody else.
    void heard_from();

    drivers::Driver& driver() const { return *driver_; }
    const bus::Device& device() const { return *device_; }
    Duration poll_interval() const { return driver_->poll_interval(poll_); }
    bool bus_down() const { return bus_.state() == bus::State::down; }
    Delivery content_delivery() const;
    Delivery settings_delivery() const { return settings_.delivery; }
    /// Why the display isn't right; empty if it is, as far as is known.
    std::string problem() const;

private:
    struct Progress {
        Delivery delivery;
        std::string error;
        void fail(std::string_view cause);
    };

    const bus::Needs& needs() const override { return needs_; }
    const bus::Request* prepare(bus::Urgency urgency) override;
    void started() override;
    void finished(const bus::Result& result) override;
    bus::Stance stance(ByteView broadcast) const override { return driver_->stance(broadcast); }
    void broadcast_sent(ByteView broadcast) override;
    void reachability_changed() override;

    void present();
    void restart(Progress& progress);
    std::optional<drivers::Step> next_step(bus::Urgency urgency);
    void want_frame(Duration elapsed);
    void update_needs(const std::optional<drivers::Step>& step);
    drivers::Now now() const { return {clock_.now(), clock_.wall()}; }

    bool unreachable() const;
    Delivery delivered() const;

    Clock& clock_;
    bus::Bus& bus_;
    bus::Address address_;
    const bus::Device* device_ = nullptr;
    Duration poll_;
    std::function<void()> changed_;
    std::unique_ptr<drivers::Driver> driver_;

    std::optional<content::Content> wanted_;
    /// Why it gets a blank instead.
    std::string misfit_;
    bool has_content_ = false;
    std::optional<content::Animation> animation_;
    /// When its first frame had been delivered.
    TimePoint animation_start_ = never;
    TimePoint next_frame_at_ = never;
    Progress content_;
    Progress settings_;
    bus::Needs needs_;
    std::optional<drivers::Step> step_;
    bool on_the_line_ = false;
    TimePoint started_at_{};
    /// Long ago if a poll is due at once.
    TimePoint polled_at_{};
    /// The device refused an update; it is offered again after the next poll or change.
    bool refused_ = false;
    /// The device is busy: leave it alone until then.
    TimePoint busy_until_{};
    int busy_replies_ = 0;
};

}  // namespace signbus::site
