#pragma once

#include "message.hpp"
#include "read_back_mismatch.hpp"

namespace signbus::drivers::guidance {

/// What a poll compares with the live area. A write restarts the sign's effect, so the content is
/// written again only if it differs.
enum class Verify { all, text, off };

struct BoardOptions {
    int max_write = 16;
    Verify verify = Verify::all;
};

/// Keeps the text and the light bands of one sign right.
class Board {
public:
    /// `limits_changed` is called when `max_text_bytes` changes.
    Board(int address, BoardOptions options, DriverEvents& events,
          std::function<void()> limits_changed)
        : address_(address),
          options_(options),
          events_(events),
          limits_changed_(std::move(limits_changed)) {}

    /// Takes the sizes that the sign has reported. A unit that the sign lacks has size 0.
    void resize(const Sizes& sizes, bool has_text);
    void want(std::optional<Message> message);
    /// Gives the next write, or the next read of the live area, that the content needs.
    std::optional<Step> update(TimePoint now);
    /// Gives the next read of the live area that a poll has made due.
    std::optional<Step> upkeep(TimePoint now);
    /// Gives the next write of new content for a sign that does not reply.
    std::optional<Step> offline_write();
    /// Makes a read of the live area due.
    void begin_poll();
    void forget();
    /// The sign has lost everything since the last poll.
    void restarted();
    /// While there is forwarded content, a sign that goes blank is reported to have lost it.
    void watch_forwarded(ForwardedContent content);

    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const;
    void broadcast_sent(ByteView broadcast);

    /// It is set if the sign is known to keep only the first write of a text.
    std::optional<int> max_text_bytes() const;
    /// Gives "text" or "bands" if the sign does not report that part as written, and else "".
    std::string_view mismatched() const;
    bool style_differs() const { return message_ && style_mismatch_.has_given_up(); }

    /// These give the first two registers of each live area, which hold the faults and the state.
    const Words& text_status() const { return text_status_; }
    const Words& band_status() const { return band_status_; }

private:
    enum class TextState { unknown, wrong, written, right, mismatched };

    std::optional<Bytes> next_write() const;
    int blocks_in_a_write() const;
    content::Bands next_blocks() const;
    Step write_step(const Bytes& pdu);
    void wrote(const Bytes& pdu, const content::Bands& blocks);
    int first_write_bytes() const;
    void note_truncation();
    Step read_text(Step::Purpose purpose, TimePoint now);
    Verdict compare_text(const Words& live, TimePoint now);
    Step read_bands(Step::Purpose purpose, TimePoint now);
    Verdict compare_bands(const Words& live, TimePoint now);
    void detect_forwarded_loss(bool& was_lit, bool lit);

    int address_;
    BoardOptions options_;
    DriverEvents& events_;
    std::function<void()> limits_changed_;
    Sizes sizes_;
    bool has_text_ = true;
    std::optional<Message> message_;

    TextState text_state_ = TextState::unknown;
    std::vector<Bytes> text_writes_;
    std::size_t text_parts_sent_ = 0;
    /// It goes up when the wanted text changes, so that a reply about older text is recognised.
    int text_revision_ = 0;
    bool text_read_due_ = true;
    Words written_header_;
    ReadBackMismatch text_mismatch_;
    ReadBackMismatch style_mismatch_;

    /// A text that needed several writes has been read back whole.
    bool takes_split_text_ = false;
    /// The sign answered a part with "acknowledge", so it may have been busy and dropped the part.
    bool part_may_be_lost_ = false;
    bool truncated_once_ = false;
    int polls_ = 0;
    /// The number of the poll at which the sign proved to keep only the first write of a text.
    std::optional<int> truncated_at_poll_;

    /// Counts the results of `offline_write` that were sent since the content changed. It is empty
    /// once the content is confirmed.
    std::optional<std::size_t> offline_writes_sent_;

    KnownColors colors_;
    bool bands_written_ = false;
    bool band_read_due_ = true;
    ReadBackMismatch band_mismatch_;

    ForwardedContent forwarded_ = ForwardedContent::none;
    bool text_was_lit_ = false;
    bool bands_were_lit_ = false;

    Words text_status_ = Words(2);
    Words band_status_ = Words(2);
};

}  // namespace signbus::drivers::guidance
