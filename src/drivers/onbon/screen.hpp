#pragma once

#include "payload.hpp"
#include "signbus/drivers/family.hpp"

namespace signbus::drivers::onbon {

/// The manual's limit.
constexpr Duration refresh_interval = 1s;
constexpr std::size_t max_dot_bytes = 16 * 1024;

struct ScreenOptions {
    /// The longest that perishable content outlasts the gateway.
    Duration expiry = 1min;
    bool over_programs = true;
    /// A dot is lit by a 1, and not by a 0.
    bool lit_is_high = false;
};

/// Keeps a scene in the card's RAM: text in area 0, or dots in its one special area.
class Screen {
public:
    /// `limits_changed` is called when `refuses_dots` or `is_stuck_on_dots` changes.
    Screen(const Setup& setup, const ScreenOptions& options, std::function<void()> limits_changed)
        : setup_(setup), options_(options), limits_changed_(std::move(limits_changed)) {}

    /// None means hands off.
    void want(std::optional<Payload> payload);
    void want_expiry(std::optional<TimePoint> ends) { ends_ = ends; }
    void want_timeout(std::optional<Duration> limit) { limit_ = limit; }
    void resize(int width, int height, Planes planes);

    /// The next frame towards the scene.
    std::optional<Step> update(TimePoint now);
    /// The same, even if the card has it. None for hands off.
    std::optional<Step> renew(TimePoint now);
    /// Text that a silent card has yet to be sent.
    std::optional<Step> offline_write(TimePoint now);
    TimePoint renewal_due() const;
    TimePoint ready_at() const { return ready_at_; }
    /// True if the card has lost the scene.
    bool take(const Status& status);
    void forget();

    bool is_wanted() const { return wanted_ != nullptr; }
    bool wants_dots() const { return wanted_ && std::holds_alternative<DotPayload>(*wanted_); }
    bool refuses_dots() const { return refuses_dots_; }
    /// It has an area of dots that it can't delete, and that would cover any text.
    bool is_stuck_on_dots() const { return cannot_delete_dots_ && has_dots_; }

private:
    /// The frames that bring a scene. Once begun, it is finished, so that a stream of changes
    /// can't keep every one of them off the screen.
    struct Plan {
        std::shared_ptr<const Payload> payload;
        std::vector<CardCommand> commands;
        TimePoint made_at{};
        /// Zero for ever.
        Duration ttl{};
    };

    bool is_behind() const;
    Duration ttl_from(TimePoint now) const;
    Plan make_plan(TimePoint now) const;
    void plan_text(Plan& plan) const;
    void plan_dots(Plan& plan) const;
    Step step(std::shared_ptr<const Plan> plan, std::size_t index, TimePoint now);
    /// Notes what the card now has. It may take a refusal for something else.
    Verdict check_command_reply(const CardCommand& command, const bus::Result& result);

    Setup setup_;
    ScreenOptions options_;
    std::function<void()> limits_changed_;
    int width_ = 0;
    int height_ = 0;
    Planes planes_ = Planes::none;

    std::shared_ptr<const Payload> wanted_;
    std::optional<TimePoint> ends_;
    std::optional<Duration> limit_;
    std::shared_ptr<const Plan> plan_;
    std::size_t next_ = 0;
    std::shared_ptr<const Payload> last_sent_;
    TimePoint ready_at_{};

    // What the card has.
    std::shared_ptr<const Payload> shown_;
    TimePoint written_at_{};
    Duration ttl_{};
    /// The text areas that it may have.
    Bytes areas_{0};
    bool has_dots_ = false;
    std::optional<CardCommand> opened_;
    bool refuses_dots_ = false;
    bool cannot_delete_dots_ = false;
};

}  // namespace signbus::drivers::onbon
