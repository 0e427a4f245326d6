#pragma once

#include <map>

#include "signbus/drivers/driver.hpp"
#include "signbus/drivers/flash_tries.hpp"

namespace signbus::drivers {

/// Keeps a display right that is set by a list of frames, each of which replaces its own part of
/// the display. Only the frames that change are sent. Polls send them again, in case the display
/// has lost power.
class FrameList {
public:
    /// A read that tells whether the display holds a part.
    struct ReadBack {
        bus::Request request;
        Bytes expected_reply;
    };

    struct Part {
        /// A part with no frame is left out.
        bus::Request request;
        /// It is `content` or `setting`.
        Step::Purpose purpose = Step::Purpose::content;
        /// The display is like this after power-on, so polls need not repeat the frame.
        bool is_default = false;
        /// The frame makes the earlier parts visible, so it follows each change of them.
        bool latch = false;
        /// The display keeps the part in flash, so it is written only when it has changed.
        bool flash = false;
        /// Polls repeat the frame no sooner than this.
        Duration repeat_after{};
        /// A part in flash is read before it is written. Any other is read by polls, which write
        /// it again only if the display has lost it.
        std::shared_ptr<const ReadBack> read_back;
    };

    struct Options {
        /// It is asked only about tries that ended well. Without it, every such try is accepted.
        std::function<Verdict(const bus::Result&)> check_reply;
        /// Each part gets its turn, however fast an earlier part changes. Otherwise the first part
        /// that differs always goes first.
        bool round_robin = false;
    };

    explicit FrameList(Options options) : options_(std::move(options)) {}

    /// A part must keep its index from call to call. With no parts, nothing is written.
    void want(std::vector<Part> parts);
    /// The display was read, and holds what this frame would set.
    void assume(std::size_t index, Bytes frame);
    /// Nothing is known of the parts from this index on, even of those in flash.
    void forget_from(std::size_t first);
    /// The display may have lost all but its flash, and may not be answering.
    void forget();

    std::optional<Step> update(TimePoint now);
    /// Gives none if no part is to be sent again.
    std::optional<Step> poll(TimePoint now);

    /// For a broadcast that the display would act on.
    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const;
    void broadcast_sent(ByteView broadcast);

    /// Reports the parts in flash whose tries have failed.
    DriverStatus status() const;

    /// Gives what is known of the flash, or null if that is nothing.
    Value save() const;
    /// Ignores the notes that are not its own.
    void restore(const Value& notes);

private:
    struct State {
        /// The frame that the display probably holds. It is empty if that is unknown.
        Bytes frame;
        TimePoint written_at{};
        /// The frame must be written again before it is certain.
        bool unconfirmed = false;
        /// A poll wants the part read back.
        bool read_due = false;
    };
    struct FlashState {
        /// The last frame that the display acknowledged, unless another may have arrived since.
        Bytes stored;
        /// The reply to the read-back, since the last write.
        std::optional<Bytes> read;
        /// The frame that `tries` is about.
        Bytes tried;
        FlashTries tries;
    };

    /// Searches from the cursor to the end, and then from the start.
    std::optional<std::size_t> find(const std::function<bool(std::size_t)>& fits) const;
    std::optional<std::size_t> find_broadcast(ByteView broadcast) const;
    /// The display lacks the part.
    bool differs(std::size_t index) const;
    /// The display lacks the part, and it may be written now.
    bool is_behind(std::size_t index, TimePoint now) const;
    bool needs_confirming(std::size_t index) const;
    bool is_due_for_poll(std::size_t index, TimePoint now) const;
    bool is_repeatable_content(std::size_t index) const;
    bool can_read_back(std::size_t index) const {
        return parts_[index].read_back && !refuses_reads_;
    }
    Verdict check_reply(const bus::Result& result) const;

    Step confirm(std::size_t index, TimePoint now);
    Step write(std::size_t index, Step::Purpose purpose, TimePoint now);
    void note_flash_write(std::size_t index, const Bytes& frame, const bus::Result& result,
                          const Verdict& verdict, TimePoint now);
    void forget_latches_after(std::size_t index);
    Step read_flash(std::size_t index, Step::Purpose purpose);
    Step read_for_poll(std::size_t index);

    Options options_;
    std::vector<Part> parts_;
    std::vector<State> states_;
    /// It has an entry for each part that is, or was, in flash.
    std::map<std::size_t, FlashState> flash_;
    std::size_t cursor_ = 0;
    /// Counts the calls of `forget_from`. A write from before such a call must not move the cursor,
    /// or a later part would show an old value.
    unsigned fresh_starts_ = 0;
    /// No try has ended well since the display was last out of reach.
    bool silent_ = false;
    /// The display has refused the read of a poll, so polls write such parts instead.
    bool refuses_reads_ = false;
};

}  // namespace signbus::drivers
