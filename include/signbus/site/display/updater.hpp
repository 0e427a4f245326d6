#pragma once

#include "signbus/site/display/pager.hpp"
#include "signbus/site/display/status.hpp"
#include "signbus/site/display/waiters.hpp"

namespace signbus::site {

/// How far a display is with its last content.
enum class StopProgress { busy, struggling, failed, done };

/// Keeps one display showing what it is told to. It stands between the driver, which knows the
/// frames, and the bus, which knows when they may go.
class Updater final : private bus::Station {
public:
    /// Told whenever the health or a delivery may have changed. It must act on any news at once.
    using Listener = std::function<void(drivers::News)>;

    /// `config` must outlive it. It sends nothing until it is attached.
    Updater(Clock& clock, const DisplayConfig& config, const bus::Serial& serial,
            Listener listener);
    ~Updater() override { detach(); }

    void attach(bus::Bus& bus);
    void detach();

    void show(const Decision& decision);
    /// The content is as it was, though it may have another priority or end.
    void keep(const Decision& decision);
    void apply(const drivers::DisplaySettings& settings);
    /// The display shows a forwarded write, which it may lose.
    void watch(drivers::ForwardedContent content);
    /// Looks again at what the driver wants to send, after something else has used it.
    void refresh();
    /// The device answered somebody else.
    void heard_from();
    /// Nothing will be sent after the content that is shown next, so that mustn't move.
    void prepare_stop();

    drivers::Driver& driver() const { return *driver_; }
    const bus::DeviceState& device() const { return *device_; }
    Duration poll_interval() const { return driver_->poll_interval(config_.poll); }
    bool bus_down() const { return bus_ != nullptr && bus_->state() == bus::State::down; }
    Delivery content_delivery() const;
    Delivery settings_delivery() const { return settings_.delivery; }
    StopProgress stop_progress() const;
    /// Why the display isn't right; empty if it is, as far as is known.
    Problem problem() const;

private:
    const bus::DueTimes& due_times() const override { return due_; }
    const bus::Request* prepare(bus::Urgency urgency) override;
    void started() override;
    void finished(const bus::Result& result) override;
    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        return driver_->broadcast_effect(broadcast);
    }
    void broadcast_sent(ByteView broadcast) override;
    void reachability_changed() override;

    void present_page();
    void turn_page();
    void present(const content::Content* content);
    void blank_out(const std::exception& cause);
    /// If the content makes the driver fail, or its frame could harm a neighbour, it gets a blank.
    std::optional<drivers::Step> safely(const std::function<std::optional<drivers::Step>()>& ask);
    void restart(Progress& progress);
    std::optional<drivers::Step> next_step(bus::Urgency urgency);
    void want_frame(Duration elapsed);
    void update_progress(const std::optional<drivers::Step>& step);
    void update_due_times(const std::optional<drivers::Step>& step);
    drivers::Now now() const { return {clock_.now(), clock_.true_time()}; }

    bool unreachable() const;
    Delivery delivered() const;

    Clock& clock_;
    const DisplayConfig& config_;
    Listener listener_;
    std::unique_ptr<drivers::Driver> driver_;
    bus::Bus* bus_ = nullptr;
    const bus::DeviceState* device_;

    /// Why it gets a blank instead of its content.
    std::string content_error_;
    /// What didn't fit in the answer to its last poll.
    std::string poll_complaint_;
    /// Its polls do more than show that it is there.
    bool polls_matter_ = false;
    Pager pager_{clock_, [this] { turn_page(); }};
    std::unique_ptr<content::Animation> animation_;
    /// When its first frame had been delivered.
    TimePoint animation_start_ = never;
    TimePoint next_frame_at_ = never;
    Progress content_;
    Progress settings_;
    bus::DueTimes due_;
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
    /// When it began to wind up.
    TimePoint stop_began_ = never;
    bool repeated_ = false;
    /// It has content or settings to send.
    bool behind_ = false;
};

/// Why the text mustn't go out on that bus, given the trigger in it.
Error hazard(std::string_view trigger);

}  // namespace signbus::site
