#pragma once

#include "signbus/site/context.hpp"
#include "signbus/site/display/command_queue.hpp"
#include "signbus/site/display/reporter.hpp"
#include "signbus/site/display/updater.hpp"

namespace signbus::site {

/// Connects the parts of one display. Its record goes to the arbiter, the decision goes to the
/// updater, and the outcome goes to the reporter and to the clients that wait.
///
/// A change only edits the record. The rest follows in a later slice, or when `settle` is called.
class Display {
public:
    /// The display does nothing until it has a bus and has been settled.
    Display(SiteContext& context, DisplayConfig config, const BusConfig& bus);

    // A reload or a stop calls these.
    /// `predecessor` is the retired display of the same name, if there is one. It must exist until
    /// this display has been settled.
    void assign(bus::Bus& bus, Display* predecessor);
    /// Sends the content that the display is to be left with. No other content follows.
    void leave(Phase phase);
    /// Takes the display off its bus. Later changes wait for its successor.
    void retire();

    /// Something that the display follows has changed, such as a zone or the time.
    void reconsider();
    /// The record has taken in claims and settings from a state file that appeared late.
    void follow_merged_record();
    /// Brings the decision and the status up to date with every change so far.
    void settle() {
        if (!updating_ && (stage_ == Stage::waiting || update_.waiting())) {
            update_.run();
        }
    }

    // Clients call these. A change must have passed its check, which throws Error.
    void check(const SharedContent& content);
    void check(const drivers::DisplaySettings& settings) const;
    /// Does the slow part of the next change now, so that a large group can change in one step.
    void expect_change() { record_->prepare(); }
    void claim(Claim claim);
    void release(int priority);
    /// Changes the settings that are given, and leaves the others.
    void set(const drivers::DisplaySettings& settings);
    /// Shows the address over all claims for a while, or says why that is not possible.
    Problem identify(Duration length);
    void set_presets(const Presets& presets);
    /// Keeps the reason why a Modbus write was refused. An empty cause clears it.
    void set_refusal(const std::string& cause);
    /// A forwarded request has ended. `revision` is the site's, from when the request was made.
    void forwarded(ByteView pdu, const bus::Result& result, std::uint64_t revision);
    void run(const drivers::Command& command, const Value& arguments, Reply done);

    Progress progress(const Change& change) const;
    /// Calls `waiter` once, when the change is no longer pending. It must be pending now.
    void await(const Change& change, Waiters::Waiter waiter) {
        waiters_.add(change, std::move(waiter));
    }

    const std::string& name() const { return config_.name; }
    const DisplayConfig& config() const { return config_; }
    /// The port and the address, which together name the sign itself.
    const std::string& place() const { return place_; }
    /// The names of the zones that the display follows.
    const std::vector<std::string>& zones() const { return zones_; }
    /// What clients have said. The reference is valid until the next change.
    const DisplayRecord& record() const { return record_->get(); }
    const Decision& decision() const { return decision_; }
    const Updater& updater() const { return updater_; }
    /// Any thread may use the renderer.
    const drivers::SharedRenderer& renderer() const { return updater_.driver().renderer(); }
    DisplayStatus status() const;
    /// It changes whenever the wanted content does, and no two displays have the same revision.
    std::uint64_t revision() const { return revision_; }

private:
    enum class Stage { waiting, running, retired };

    void begin();
    void update();
    void expire_claims();
    void decide();
    std::optional<Duration> zone_life() const;
    SharedContent zone_content(Phase phase) const;
    Problem content_problem(const SharedContent& content);
    void check_content(const content::Content& content) const;
    void take_events(const drivers::DriverEvents& events);
    void drop_held(int priority);
    DriverNotes notes_with(Value value) const;
    /// Gives the driver the saved notes, unless they are of another family or another place.
    void restore_notes();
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
    /// The content that was checked last, and what was wrong with it.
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
