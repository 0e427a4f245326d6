#pragma once

#include <bitset>

#include "signbus/api/modbus/settings.hpp"
#include "signbus/modbus/pdu.hpp"

/// A display's text as registers, which a client may write in pieces.
namespace signbus::api {

constexpr int text_registers = 48;

/// Up to the first zero, without the spaces at its end. None if it isn't ASCII or GB2312.
std::optional<std::string> decode_text(const Words& words, TextOrder order);
/// Empty if it isn't ASCII or GB2312.
Words encode_text(const std::string& text, TextOrder order);

/// Follows the writes to one display's text, and tells when the registers hold a whole one.
class TextPieces {
public:
    struct Piece {
        /// Among the text's registers.
        int first = 0;
        std::span<const std::uint16_t> values;
        /// By a function that takes only one register, so its end says nothing.
        bool single = false;
    };
    enum class Next {
        show,
        /// What follows the piece is older, so if the whole can't be shown, more may yet come.
        show_or_wait,
        wait,
        /// The piece lies past the end of the text.
        nothing,
    };

    /// Writes the piece into `words`, which grow to the last register written. `shown` is the text
    /// that they stood for. Throws Error if the piece can't be part of a text.
    Next take(Words& words, const Piece& piece, const std::string& shown, TextOrder order,
              TimePoint now);
    void wait_until(TimePoint time) { due_ = time; }
    void stop_waiting();
    /// When the registers are to be shown as they are; never if nothing waits.
    TimePoint due() const { return due_; }

private:
    using Set = std::bitset<text_registers + 1>;

    void start_text(Words& words, const Piece& piece, TextOrder order, TimePoint now);
    void add_to_text(const Words& words, const Piece& piece, TextOrder order, TimePoint now);
    bool cuts_character(const Words& words, int end, TextOrder order) const;
    void note_cuts(const Words& before, const Words& words, modbus::Range range, TextOrder order);

    /// Registers that have come ahead of the text's first, which must leave them alone.
    Set early_;
    /// The end of what has followed the first register in order.
    int run_end_ = 0;
    /// Nothing came ahead of it.
    bool in_order_ = true;
    bool in_pieces_ = false;
    /// A character may be half new and half old at the start of each of these registers.
    Set cuts_;
    /// The registers of the text that is arriving.
    Set new_;
    TimePoint last_write_{};
    TimePoint due_ = never;
};

}  // namespace signbus::api
