#pragma once

#include <bitset>

#include "text_format.hpp"

/// A display's text as registers, which a client may write in pieces.
namespace signbus::api {

/// Follows the writes to one display's text, and tells when the registers hold a whole one.
class TextPieces {
public:
    struct Piece {
        /// The offset among the text's registers.
        int first = 0;
        std::span<const std::uint16_t> values;
        /// The piece came by a function that takes only one register, so its end need not be the
        /// end of the text.
        bool single = false;
    };
    enum class Next {
        show,
        /// The registers after the piece are older. If the whole text can't be shown, more pieces
        /// may yet come.
        show_or_wait,
        wait,
        /// The piece lies past the end of the text.
        nothing,
    };

    /// Writes the piece into `words`, which grow to the last register written. `shown` is the text
    /// that they stood for. Throws Error if the piece can't be part of a text.
    Next take(Words& words, const Piece& piece, const std::string& shown, TextFormat format,
              TimePoint now);
    void wait_until(TimePoint time) { due_ = time; }
    void stop_waiting();
    /// Gives the time at which the registers are shown as they are, or `never` if nothing waits.
    TimePoint due() const { return due_; }

private:
    using Set = std::bitset<text_registers + 1>;

    void start_text(Words& words, const Piece& piece, TextOrder order, TimePoint now);
    void add_to_text(const Words& words, const Piece& piece, TextOrder order, TimePoint now);
    bool cuts_character(const Words& words, int end, TextFormat format) const;
    void note_cuts(const Words& before, const Words& words, modbus::Range range, TextOrder order);

    /// These registers were written before the text's first register. The write of the first
    /// register must not clear them.
    Set early_;
    /// The end of the registers that have been written in order, from the first register on.
    int run_end_ = 0;
    /// No register was written before the first register.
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
