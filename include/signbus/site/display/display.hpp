#pragma once

#include "signbus/site/context.hpp"
#include "signbus/site/display/command_queue.hpp"
#include "signbus/site/display/reporter.hpp"
#include "signbus/site/display/updater.hpp"

namespace signbus::site {

/// Wires one display together: its record goes to the arbiter, the ruling to the feeder, and the
/// outcome to the reporter and the waiters.
///
/// A change only edits the record. The rest follows in its turn, or when `settle` is called.
class Display {
public:
    /// It does nothing until it has a bus and is settled.
    Display(SiteContext& context, DisplayConfig config, const BusConfig& bus);

    // Its life, as a reload or a stop leads it.
    /// `predecessor` has its name, is retired, and must last until this is settled.
    void assign(bus::Bus& bus, Display* predecessor);
    /// Gives it the content that it is to be left with, and then no other.
    void leave(Phase phase);
    StopProgress stop_progress() const { return updater_.stop_progress(); }
    /// Takes it off its bus. Changes then only wait for its successor.
    void retire();

    /// Something that it follows has changed: a zone, the time, or the config around it.
    void reconsider();
    /// Its record has taken in claims and settings from a state file that appeared late.
    void follow_merged_record();
    /// Brings the status up to date with every change so far.
    void settle();

    // Checks throw Error, naming the display. A change must have passed its check.
    void check(const SharedContent& content);
    void check(const drivers::DisplaySettings& settings) const;
    /// Makes the next change quick, so that a large group can be changed in one step.
    void expect_change() { record_->prepare(); }
    void claim(Claim claim);
    void release(int priority);
    /// Changes the settings that are given.
    void set(const drivers::DisplaySettings& settings);
    /// Shows its address over all claims for a while. If it can't, it says why.
    Problem identify(Duration length);
    void set_presets(const Presets& presets);
    void set_refusal(const std::string& cause);
    /// A forwarded request has ended. `revision` is the site's from when it was made.
    void forwarded(ByteView pdu, const bus::Result& result, std::uint64_t revision);

    Progress progress(const Change& change) const;
    /// Calls `waiter` once, when the change, which must be pending, no longer is.
    void await(const Change& change, Waiters::Waiter waiter) {
        waiters_.add(change, std::move(waiter));
    }
    /// Throws Error if the driver has no such command.
    drivers::Command find_command(std::string_view name) const;
    void run(const drivers::Command& command, const Value& arguments, Reply done);

    const std::string& name() const { return config_.name; }
    const DisplayConfig& config() const { return config_; }
    const drivers::GuardedDriver& driver() const { return updater_.driver(); }
    /// Any thread may use the renderer.
    const drivers::SharedRenderer& renderer() const { return driver().renderer(); }
    const bus::Serial& serial() const { return updater_.serial(); }
    /// Its port and address, which name the sign itself.
    const std::string& place() const { return place_; }
    const std::vector<std::string>& zones() const { return zones_; }
    const Claims& claims() const { return record().claims; }
    /// The priorities of the claims that wait for a trusted clock.
    std::vector<int> held_priorities() const;
    const Presets& presets() const { return record().presets; }
    /// As set by a client or the config, before any dimming.
    drivers::DisplaySettings settings() const { return chosen_settings(config_, record()); }
    std::optional<int> dimmed_to() const { return decision_.dimmed_to; }
    DisplayStatus status() const;
    /// As in the status, for much less work.
    const SharedContent& wanted() const { return decision_.wanted; }
    /// Changes with what is wanted, and is never the same for two displays.
    std::uint64_t revision() const { return revision_; }
    const bus::Counters& counters() const { return updater_.device().counters; }
    Duration poll_interval() const { return updater_.poll_interval(); }
    /// Why the last Modbus write for it was refused; empty if it wasn't.
    const std::string& refusal() const { return record().refusal; }

private:
    enum class Stage { waiting, running, retired };

    const DisplayRecord& record() const { return record_->get(); }
    void drop_held(int priority);
    void check_content(const content::Content& content) const;
    void take_events(const drivers::DriverEvents& events);
    void update();
    void begin();
    void expire_claims();
    void decide();
    std::optional<Duration> zone_life() const;
    SharedContent zone_content(Phase phase) const;
    Problem content_problem(const SharedContent& content);
    /// Gives the saved notes of the driver, unless they are of another family or another place.
    Value take_notes();
    void save_notes();

    SiteContext& context_;
    DisplayConfig config_;

    std::string place_;
    std::vector<std::string> zones_;
    std::shared_ptr<Persisted<DisplayRecord>> record_;
    bus::Bus* bus_ = nullptr;
    Display* predecessor_ = nullptr;
    Stage stage_ = Stage::waiting;
    Phase phase_ = Phase::running;

    Decision decision_;
    std::uint64_t revision_ = 0;
    /// The last content to be checked, and what was wrong with it.
    std::pair<SharedContent, Problem> checked_;
    Updater::Renewal renewal_{.content = true, .settings = true};
    bool decision_due_ = true;
    bool updating_ = false;

    TimeSlicer::Job update_{context_.slicer, TimeSlicer::Job::Kind::site, [this] { update(); }};
    Timer expiry_{context_.slicer.clock(), [this] { reconsider(); }};
    Timer identifying_{context_.slicer.clock(), [this] { reconsider(); }};
    Waiters waiters_{context_.waiters};
    std::optional<Reporter> reporter_;
    Updater updater_;
    std::optional<CommandQueue> commands_;
};

}  // namespace signbus::site
