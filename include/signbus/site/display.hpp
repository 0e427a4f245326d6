#pragma once

#include <utility>

#include "signbus/site/claims.hpp"
#include "signbus/site/command_queue.hpp"
#include "signbus/site/events.hpp"
#include "signbus/site/feeder.hpp"
#include "signbus/site/ledger.hpp"

namespace signbus::site {

/// What a SCADA client has chosen for its later writes to a display, by register name.
using Presets = std::map<std::string, int, std::less<>>;

/// A change whose delivery a client asks about: by default, whatever is to be shown.
struct Change {
    /// The claim at this priority.
    std::optional<int> priority;
    /// The brightness and power.
    bool settings = false;
};

/// One display: who claims it, what it should therefore show, and how far that has got.
class Display {
public:
    using Waiter = std::function<void(Delivery, const std::string& problem)>;
    struct Waiting {
        Change change;
        Waiter waiter;
    };

    static constexpr std::string_view record_prefix = "display/";

    Display(Clock& clock, Events& events, Ledger& ledger, bus::Bus& bus, DisplayConfig config);
    ~Display();

    // Checks throw Error, naming the display. A change must have passed its check.
    void check(const content::Content& content) const;
    void check(const drivers::DisplaySettings& settings) const;
    void claim(int priority, Claim claim);
    void release(int priority, const std::string& who);
    /// Changes the settings that are given.
    void set(const drivers::DisplaySettings& settings, const std::string& who);
    /// Shows its address over all claims for a while. If it can't, it says why.
    std::string identify(Duration length);
    void set_presets(Presets presets);
    /// Renders the zones that it follows, if any.
    void follow_zones(const ZoneView::Readings& readings);
    void set_minute(std::optional<int> minute_of_week);

    /// What must outlast a restart.
    Value save() const;
    /// Claims that have run out, or may have, or that no longer fit, are left out.
    void restore(const Ledger::Record& record);
    void mark_unsaved();

    Delivery delivery(const Change& change = {}) const;
    /// Calls `waiter` once, when that delivery, which must be pending, no longer is.
    void await(const Change& change, Waiter waiter) {
        waiting_.push_back({change, std::move(waiter)});
    }

    /// For handing the waiters to the display that takes this one's place.
    std::vector<Waiting> take_waiters() { return std::exchange(waiting_, {}); }
    void adopt_waiters(std::vector<Waiting> waiting);

    /// Throws Error if the driver has no such command.
    drivers::Command find_command(std::string_view name) const;
    void run(const drivers::Command& command, const Value& arguments, const std::string& who,
             Reply done);

    /// A forwarded request has ended. `revision` is the display's from when it was made.
    void forwarded(ByteView pdu, const bus::Result& result, std::uint64_t revision);
    /// Goes up whenever the wanted content changes.
    std::uint64_t revision() const { return revision_; }

    const std::string& name() const { return config_.name; }
    const DisplayConfig& config() const { return config_; }
    const drivers::Driver& driver() const { return feeder_.driver(); }
    const Claims& claims() const { return claims_; }
    const Presets& presets() const { return presets_; }
    const std::optional<content::Content>& wanted() const { return wanted_; }
    /// What is wanted, or blank if that is nothing or the display is switched off.
    content::Content visible() const {
        return wanted_ && settings_.power != false ? *wanted_ : content::Content{};
    }
    /// Of the claim that shows; 0 for idle content or none.
    int priority() const { return priority_; }
    /// The display shows something other than what an ordinary client asked for.
    bool overridden() const { return paused_ || priority_ > bus::normal_priority; }
    /// As set by a client or the config, before any dimming.
    drivers::DisplaySettings settings() const;
    bus::Health health() const { return feeder_.device().health; }
    const bus::Counters& counters() const { return feeder_.device().counters; }
    Duration poll_interval() const { return feeder_.poll_interval(); }
    std::string problem() const { return feeder_.problem(); }
    /// As `display.list` gives it.
    Value describe() const;
    /// What it can show and do.
    Value capabilities() const;

private:
    drivers::DisplaySettings dimmed_settings() const;
    void set_paused(bool paused);
    void choose_content();
    void feed();
    void expire_claims();
    void supersede(int priority);
    void report();
    void resolve_waiters(const std::function<std::optional<Delivery>(const Change&)>& outcome);

    Clock& clock_;
    Events& events_;
    Ledger& ledger_;
    DisplayConfig config_;
    Claims claims_;
    /// When each claim ends according to the state file.
    std::map<int, TimePoint> saved_expiry_;
    std::optional<content::Content> zone_content_;
    std::optional<int> dimmed_to_;
    drivers::DisplaySettings settings_;
    Presets presets_;

    std::optional<content::Content> wanted_;
    int priority_ = 0;
    std::uint64_t revision_ = 0;
    /// A forwarded write has the display until the wanted content next changes.
    bool paused_ = false;

    std::vector<Waiting> waiting_;
    bus::Health reported_health_ = bus::Health::unknown;
    std::string reported_fault_;
    Delivery reported_delivery_ = Delivery::pending;
    Timer expiry_{clock_, [this] { expire_claims(); }};
    Timer identifying_{clock_, [this] { choose_content(); }};
    Feeder feeder_;
    CommandQueue commands_;
};

}  // namespace signbus::site
