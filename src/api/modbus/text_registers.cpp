#include "text_registers.hpp"

#include <algorithm>
#include <utility>

namespace signbus::api {
namespace {

/// After this pause, a write into a text counts as an edit of that text, and not as part of the
/// next text.
constexpr Duration longest_pause = 2s;
/// A client that changes only one half of a character is far rarer than one that is slow.
constexpr Duration character_timeout = 5s;

bool ends_text(std::uint16_t word, TextOrder order) {
    return std::ranges::count(text_bytes({&word, 1}, order), 0) > 0;
}

/// The register that holds the zero after the text.
int end_of_text(const Words& words, TextOrder order) {
    const auto end = std::ranges::find_if(words, [&](int word) { return ends_text(word, order); });
    return static_cast<int>(end - words.begin());
}

bool is_high(std::uint8_t byte) { return byte >= 0x80; }

}  // namespace

TextPieces::Next TextPieces::take(Words& words, const Piece& piece, const std::string& shown,
                                  TextFormat format, TimePoint now) {
    const auto order = format.order;
    const modbus::Range range{piece.first, static_cast<int>(piece.values.size())};
    const auto before = words;
    const bool was_in_pieces = in_pieces_ || (range.first > 0 && due_ != never);
    if (range.first == 0) {
        check_text_start({piece.values.begin(), piece.values.end()}, format);
        start_text(words, piece, order, now);
    } else {
        add_to_text(words, piece, order, now);
    }
    words.resize(std::max<std::size_t>(words.size(), range.end()));
    std::ranges::copy(piece.values, words.begin() + range.first);
    if (now - last_write_ >= piece_timeout && due_ == never && decode_text(before, format)) {
        new_.reset();
        cuts_.reset();
    }
    note_cuts(before, words, range, order);
    last_write_ = now;

    const int end = end_of_text(words, order);
    if (range.first > end) {
        return Next::nothing;
    }
    const auto text = decode_text(words, format);
    const bool is_last = end <= range.end();

    // A client that writes the same pieces again and again mustn't make the sign flicker.
    const bool may_regrow = text && was_in_pieces && end == std::ssize(words) &&
                            shown.size() > text->size() && shown.starts_with(*text);
    const bool is_cut = (cuts_ << (text_registers - end)).any();
    if (text && !is_cut && !may_regrow) {
        due_ = never;
        return is_last && run_end_ == range.end() ? Next::show : Next::show_or_wait;
    }
    if (words != before || due_ == never) {
        due_ =
            now + (text && cuts_character(words, end, format) ? character_timeout : piece_timeout);
    }
    return Next::wait;
}

void TextPieces::start_text(Words& words, const Piece& piece, TextOrder order, TimePoint now) {
    const int end = end_of_text(words, order);
    const bool padded = !words.empty() && (words.back() == 0 || words.back() == 0x2020);
    if (!piece.single || !(padded || in_pieces_)) {
        int size = 0;
        for (int at = 0; at < std::ssize(words); ++at) {
            const bool stays = early_[at] && (at > end || now - last_write_ < longest_pause);
            words[at] = stays ? words[at] : 0;
            size = stays ? at + 1 : size;
        }
        words.resize(size);
        in_pieces_ = size > 0;
    }
    in_order_ = early_.none();
    early_.reset();
    run_end_ = static_cast<int>(piece.values.size());
}

void TextPieces::add_to_text(const Words& words, const Piece& piece, TextOrder order,
                             TimePoint now) {
    const int count = static_cast<int>(piece.values.size());
    in_pieces_ |= run_end_ > 0;
    const bool goes_on =
        std::ssize(words) == run_end_ || (in_order_ && now - last_write_ < piece_timeout);
    if (piece.first == run_end_ && goes_on && early_.none() &&
        end_of_text(words, order) >= run_end_) {
        run_end_ += count;
        return;
    }
    for (int at = piece.first; at < piece.first + count; ++at) {
        early_.set(at);
    }
}

void TextPieces::note_cuts(const Words& before, const Words& words, modbus::Range range,
                           TextOrder order) {
    const auto bytes_at = [&](int at) {
        return at < std::ssize(words) ? text_bytes({&words[at], 1}, order) : Bytes{0};
    };
    const auto changed = [&](int at) {
        return at >= std::ssize(before) || before[at] != words[at];
    };
    Set piece;
    for (int at = range.first; at < range.end(); ++at) {
        piece.set(at);
    }
    new_ = (new_ & piece).any() ? piece : new_ | piece;
    const bool left_is_new = cuts_[range.first] || (range.first > 0 && new_[range.first - 1]);
    const bool right_is_new = cuts_[range.end()] || new_[range.end()];
    cuts_ &= ~(piece | (piece << 1U));
    if (range.first > 0 && !left_is_new && changed(range.first)) {
        cuts_[range.first] =
            is_high(bytes_at(range.first - 1).back()) || is_high(bytes_at(range.first).front());
    }
    if (!right_is_new && changed(range.end() - 1)) {
        cuts_[range.end()] = is_high(bytes_at(range.end()).front());
    }
}

bool TextPieces::cuts_character(const Words& words, int end, TextFormat format) const {
    const auto bytes_at = [&](int at) { return text_bytes({&words[at], 1}, format.order); };
    bool inside = false;
    for (int at = 0; at < end; ++at) {
        if (format.encoding == TextEncoding::utf8) {
            inside = at + 1 < std::ssize(words) && (bytes_at(at + 1).front() & 0xC0U) == 0x80;
        } else {
            // Both bytes of a Chinese character are high.
            inside ^= std::ranges::count_if(bytes_at(at), is_high) == 1;
        }
        if (inside && cuts_[at + 1]) {
            return true;
        }
    }
    return false;
}

void TextPieces::stop_waiting() {
    due_ = never;
    cuts_.reset();
}

}  // namespace signbus::api
