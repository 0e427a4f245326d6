#pragma once

#include "message.hpp"

namespace signbus::drivers::guidance {

/// What the poll compares with the live area. A rewrite restarts the effect, so it is made only
/// on a difference.
enum class Verify { all, text, off };

struct BoardOptions {
    int max_write = 16;
    Verify verify = Verify::all;
};

/// Keeps the text and the light bands of one sign.
class Board {
public:
    Board(int address, BoardOptions options) : address_(address), options_(options) {}

    /// The sizes that the sign reported; a unit that it lacks has size 0.
    void resize(const Sizes& sizes, bool has_text);
    void want(std::optional<Message> message);
    /// The next write, or read of the live area, that the content needs.
    std::optional<Step> update();
    /// Reads of the live area that only a poll wants.
    std::optional<Step> upkeep();
    /// For a sign that gives no replies: the next of the writes that make up new content.
    std::optional<Step> write_blind();
    /// A poll has begun: the live area is to be read again.
    void doubt();
    void forget();

    bus::Stance stance(ByteView broadcast) const;
    void broadcast_sent(ByteView broadcast);

    /// The first two registers of each live area: faults and state.
    const Words& text_status() const { return text_status_; }
    const Words& band_status() const { return band_status_; }

private:
    enum class TextState { unknown, wrong, written, right };

    std::optional<Bytes> next_write() const;
    int blocks_in_a_write() const;
    content::Bands next_blocks() const;
    Step write_step(const Bytes& pdu);
    void wrote(const Bytes& pdu, const content::Bands& blocks);
    Step read_text(Step::Purpose purpose);
    Step read_bands(Step::Purpose purpose);

    int address_;
    BoardOptions options_;
    Sizes sizes_;
    bool has_text_ = true;
    std::optional<Message> message_;

    TextState text_state_ = TextState::unknown;
    std::vector<Bytes> text_writes_;
    std::size_t text_parts_sent_ = 0;
    /// Goes up when the wanted text changes, so that a frame on the line can tell.
    int text_number_ = 0;
    bool text_read_due_ = true;
    int text_differences_ = 0;

    /// How many blind writes have gone since the content changed; none once it is confirmed.
    std::optional<std::size_t> blind_writes_;

    KnownColors colors_;
    bool bands_written_ = false;
    bool band_read_due_ = true;
    int band_differences_ = 0;

    Words text_status_ = Words(2);
    Words band_status_ = Words(2);
};

}  // namespace signbus::drivers::guidance
