#pragma once

#include "payload.hpp"
#include "signbus/drivers/family.hpp"

namespace signbus::drivers::onbon {

/// The manual allows one change of the content in this time.
constexpr Duration refresh_interval = 1s;
constexpr std::size_t max_dot_bytes = 16 * 1024;

struct ScreenOptions {
    /// Content that can go out of date stays at most this long after the gateway has died.
    Duration expiry = 1min;
    bool over_programs = true;
    /// A dot is lit by a 1, and not by a 0.
    bool lit_is_high = false;
};

/// Keeps the wanted payload in the card's RAM. Text goes to area 0, and dots go to the card's one
/// special area.
class Screen {
public:
    /// `limits_changed` is called when `refuses_dots` or `is_stuck_on_dots` changes.
    Screen(const Setup& setup, const ScreenOptions& options, std::function<void()> limits_changed)
        : setup_(setup), options_(options), limits_changed_(std::move(limits_changed)) {}

    /// With no payload, the card's content is left alone.
    void want(std::optional<Payload> payload);
    void want_expiry(std::optional<TimePoint> ends) { ends_ = ends; }
    void want_timeout(std::optional<Duration> limit) { limit_ = limit; }
    void resize(int width, int height, Planes planes);

    /// Gives the next frame towards the wanted payload, or none if the card has the payload.
    std::optional<Step> update(TimePoint now);
    /// Gives the next frame even if the card has the payload. Gives none if no payload is wanted.
    std::optional<Step> renew(TimePoint now);
    /// Gives the write of new text for a card that does not reply, unless that text has been sent.
    std::optional<Step> offline_write(TimePoint now);
    TimePoint renewal_due() const;
    TimePoint ready_at() const { return ready_at_; }
    /// Takes the card's status. Gives true if the card has lost the payload.
    bool take(const Status& status);
    void forget();

    bool is_wanted() const { return wanted_ != nullptr; }
    bool wants_dots() const { return wanted_ && std::holds_alternative<DotPayload>(*wanted_); }
    bool refuses_dots() const { return refuses_dots_; }
    /// Whether the card has an area of dots that it cannot delete. That area would cover any text.
    bool is_stuck_on_dots() const { return cannot_delete_dots_ && has_dots_; }

private:
    /// The commands that send one payload. A plan that has begun is finished. Otherwise a stream of
    /// changes could keep every payload off the screen.
    struct Plan {
        std::shared_ptr<const Payload> payload;
        std::vector<CardCommand> commands;
        TimePoint made_at{};
        /// The card drops the payload after this time. Zero means never.
        Duration ttl{};
    };

    bool is_behind() const;
    Duration ttl_from(TimePoint now) const;
    Plan make_plan(TimePoint now) const;
    void plan_text(Plan& plan) const;
    void plan_dots(Plan& plan) const;
    Step step(std::shared_ptr<const Plan> plan, std::size_t index, TimePoint now);
    /// Notes what the card has now. Some refusals only reveal a limit of the card, and count as
    /// accepted.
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

    // The payload that the card has. It is null if that is unknown.
    std::shared_ptr<const Payload> shown_;
    TimePoint written_at_{};
    Duration ttl_{};
    /// The ids of the text areas that the card may have.
    Bytes areas_{0};
    bool has_dots_ = false;
    std::optional<CardCommand> opened_;
    bool refuses_dots_ = false;
    bool cannot_delete_dots_ = false;
};

}  // namespace signbus::drivers::onbon
