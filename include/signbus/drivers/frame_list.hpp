#pragma once

#include "signbus/drivers/driver.hpp"

namespace signbus::drivers {

/// Keeps a display that is set by a list of frames in order. Only those that change are sent, and
/// each gets its turn however fast an earlier one changes. Polls send them again, in case the
/// display has lost power.
class FrameList {
public:
    struct Part {
        /// One with no frame is left out.
        bus::Request request;
        /// Content, or a setting.
        Step::Purpose purpose = Step::Purpose::content;
        /// Polls leave it alone for this long.
        Duration rest{};
        /// It follows every other change of content.
        bool latch = false;
        /// It is never written unless it has changed.
        bool flash = false;
        /// For flash: this is read first, and the part written only if the reply isn't `held`.
        std::optional<bus::Request> read_back;
        Bytes held;
    };
    using ReplyCheck = std::function<Verdict(const bus::Result&)>;

    /// `check_reply` is asked only about tries that ended well.
    explicit FrameList(ReplyCheck check_reply) : check_reply_(std::move(check_reply)) {}

    /// A part keeps its place from call to call.
    void want(std::vector<Part> parts);
    /// Nothing is known of these places, flash or not.
    void forget_from(std::size_t first);
    /// The display may have lost all but its flash, and may be silent.
    void forget();

    std::optional<Step> update(TimePoint now);
    /// None if no part is to be sent again.
    std::optional<Step> poll(TimePoint now);

    /// The flash frames that can't be read back; null if there are none.
    Value save() const;
    void restore(const Value& saved);

private:
    struct State {
        /// Empty if unknown.
        Bytes frame;
        TimePoint written_at{};
        bool doubted = false;
        /// The reply to `read_back`.
        std::optional<Bytes> read;
    };

    /// The first from the cursor on, and round again.
    std::optional<std::size_t> find(const std::function<bool(std::size_t)>& fits) const;
    bool is_behind(std::size_t place) const;
    bool is_due(std::size_t place, TimePoint now) const;
    Step write(std::size_t place, Step::Purpose purpose, TimePoint now, bool polling);
    Step read(std::size_t place, Step::Purpose purpose);

    ReplyCheck check_reply_;
    std::vector<Part> parts_;
    std::vector<State> states_;
    std::size_t cursor_ = 0;
    /// A write from before one must not move the cursor, or a later part would show an old value.
    unsigned fresh_starts_ = 0;
    /// No frame has gone well since it was last out of reach.
    bool silent_ = false;
};

}  // namespace signbus::drivers
