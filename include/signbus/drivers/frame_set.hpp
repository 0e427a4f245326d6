#pragma once

#include "signbus/drivers/driver.hpp"

namespace signbus::drivers {

/// Keeps a display whose content is a few frames, each of which replaces its own part whole.
/// Such a display can't be read back, so the poll writes the content again.
class FrameSet {
public:
    struct Part {
        bus::Request request;
        /// The display is like this after power-on, so polls needn't repeat it.
        bool resting = false;
        /// If given, polls read this, and write the part again only if the reply isn't `held`.
        std::optional<bus::Request> read_back;
        Bytes held;
    };
    /// Judges the reply to any of the frames.
    using ReplyCheck = Verdict (*)(const bus::Result&);

    explicit FrameSet(ReplyCheck check_reply = nullptr) : check_reply_(check_reply) {}

    /// A part keeps its place from call to call, and one with no frame is left as it is. None
    /// means hands off.
    void want(std::vector<Part> parts);
    /// The display was read, and has what this frame would set.
    void assume(std::size_t part, Bytes frame);
    void forget();

    std::optional<Step> update();
    /// None if nothing is wanted.
    std::optional<Step> poll();

    /// For a broadcast that the display would act on.
    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const;
    void broadcast_sent(ByteView broadcast);

private:
    struct Shown {
        Bytes frame;  ///< empty if unknown
        bool confirmed = false;
        bool read_due = false;
    };

    Step write(std::size_t part, Step::Purpose purpose, bool restoring);
    Step read(std::size_t part);
    std::optional<std::size_t> find(ByteView broadcast) const;

    ReplyCheck check_reply_;
    std::vector<Part> wanted_;
    std::vector<Shown> shown_;
    bool unreadable_ = false;
};

}  // namespace signbus::drivers
