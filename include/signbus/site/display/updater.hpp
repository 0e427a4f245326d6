#pragma once

#include "signbus/bus/bus.hpp"
#include "signbus/drivers/guarded_driver.hpp"
#include "signbus/site/display/animator.hpp"
#include "signbus/site/display/pager.hpp"
#include "signbus/site/display/waiters.hpp"

namespace signbus::site {

/// How far a display is with the content that it is left with at a stop.
enum class StopProgress { busy, missing_replies, failed, done };

/// Keeps one display showing what the arbiter has decided. It stands between the driver, which
/// knows the frames, and the bus, which knows when they may go.
class Updater final : private bus::Station {
public:
    /// It is called whenever the health or a delivery may have changed. It must act on the events
    /// at once.
    using Listener = std::function<void(const drivers::DriverEvents&)>;

    /// The parts of a decision to send again, even if they have not changed.
    struct Renewal {
        bool content = false;
        bool settings = false;
    };

    /// `config` must outlive the updater, which sends nothing until it is attached.
    Updater(Clock& clock, const DisplayConfig& config, const bus::Serial& serial,
            Listener listener);
    ~Updater() override { detach(); }

    /// Gives the driver the notes of the driver before it. Call this before `attach`. With
    /// `start_over`, the driver does not trust what the notes say of the flash.
    void restore(const Value& notes, bool start_over);
    void attach(bus::Bus& bus);
    void detach();

    void follow(const Decision& decision, Renewal renewal);
    /// The display shows a forwarded write. Polls are to look whether it loses that.
    void watch_forwarded(drivers::ForwardedContent content);
    /// A client has written these registers. Gives true if that changed the content.
    bool written_by_other(modbus::Range registers) { return driver_.written_by_other(registers); }
    /// Asks the driver again what it would send. Call this after anything else has used the driver.
    void refresh();
    /// The device has answered a client's request.
    void heard_from();
    /// No content will follow the next decision's, so that content must not move or turn pages.
    void prepare_stop();

    const drivers::GuardedDriver& driver() const { return driver_; }
    const bus::Serial& serial() const { return serial_; }
    const bus::DeviceState& device() const { return *device_; }
    Duration poll_interval() const { return driver_.timing(config_.poll).poll_interval; }
    bool bus_down() const { return bus_ != nullptr && bus_->state() == bus::State::down; }

    Delivery content_delivery() const;
    Delivery settings_delivery() const;
    StopProgress stop_progress() const;
    /// Why the display is not right, as far as is known.
    Problem problem() const;

private:
    using OptionalStep = std::optional<drivers::Step>;

    const bus::DueTimes& due_times() const override { return due_; }
    const bus::Request* prepare(bus::Urgency urgency) override;
    void started() override;
    void finished(const bus::Result& result) override;
    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        return driver_.broadcast_effect(broadcast);
    }
    void broadcast_sent(ByteView broadcast) override;
    void reachability_changed() override;

    std::unique_ptr<drivers::Driver> make_driver() const;
    /// Gives the pager's page, or the first frame of its effect, in the form that the driver takes.
    SharedContent load_page();
    void turn_page();
    void set_content(SharedContent content);
    void pass_on_wanted();
    /// Calls `ask` for a step. If the driver fails, or the frame could harm another device, the
    /// display gets a blank instead of its content.
    OptionalStep safe_step(const std::function<OptionalStep()>& ask);
    OptionalStep next_update();
    OptionalStep next_step(bus::Urgency urgency);
    void note_outcome(const drivers::Step& step, const bus::Result& result);
    void update_progress(const OptionalStep& step);
    void update_due_times(const OptionalStep& step);
    drivers::Now now() const { return {clock_.now(), clock_.true_time()}; }
    bool unreachable() const;
    /// The delivery of something that has reached this display.
    Delivery delivered() const;

    Clock& clock_;
    const DisplayConfig& config_;
    bus::Serial serial_;
    Listener listener_;
    drivers::GuardedDriver driver_{make_driver()};
    bus::Bus* bus_ = nullptr;
    const bus::DeviceState* device_ = &bus::DeviceState::absent();

    // What is to be sent.
    Pager pager_{clock_, [this] { turn_page(); }};
    Animator animator_;
    drivers::Wanted wanted_;
    /// Why the arbiter gave the display a blank instead of its content.
    Problem decision_problem_;
    TimePoint stop_began_ = never;

    // How far that has got.
    Progress content_;
    Progress settings_;
    /// What did not fit in the reply to the last poll.
    Problem poll_problem_;

    // When the next frame may go.
    bus::DueTimes due_;
    /// The step that was last offered to the bus.
    std::unique_ptr<drivers::Step> step_;
    TimePoint started_at_{};
    /// It is zero if a poll is due at once.
    TimePoint polled_at_{};
    /// The device has said that it is busy, so it gets no frame before this time.
    TimePoint busy_until_{};
    int busy_replies_ = 0;
    bool on_the_line_ = false;
    bool was_unreachable_ = false;
    /// The device has refused an update, which is offered again after the next poll or change.
    bool refused_ = false;
    /// The driver has content or settings to send.
    bool behind_ = false;
    /// Content is wanted, so polls do more than show that the display is there.
    bool polls_restore_ = false;
    /// At a stop, the last content has been queued for a second time.
    bool stop_content_repeated_ = false;
};

/// The error for text that must not go out on a bus, because another device could obey `trigger`.
Error unsafe_text_error(std::string_view trigger);

}  // namespace signbus::site
