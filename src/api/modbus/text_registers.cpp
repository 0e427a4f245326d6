#include "text_registers.hpp"

#include <algorithm>
#include <utility>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::api {
namespace {

/// After this pause, a write into a text counts as an edit of that text, and not as part of the
/// next text.
constexpr Duration longest_pause = 2s;
/// A client that changes only one half of a character is far rarer than one that is slow.
constexpr Duration character_timeout = 5s;

Bytes bytes_in(std::span<const std::uint16_t> words, TextOrder order) {
    Bytes bytes;
    for (const auto word : words) {
        if (order == TextOrder::low_first) {
            append_word(bytes, make_word(low_byte(word), high_byte(word)));
        } else if (order == TextOrder::high_first || word > 0xFF) {
            append_word(bytes, word);
        } else {
            bytes.push_back(low_byte(word));
        }
    }
    return bytes;
}

bool ends_text(std::uint16_t word, TextOrder order) {
    return std::ranges::count(bytes_in({&word, 1}, order), 0) > 0;
}

/// The register that holds the zero after the text.
int end_of_text(const Words& words, TextOrder order) {
    const auto end = std::ranges::find_if(words, [&](int word) { return ends_text(word, order); });
    return static_cast<int>(end - words.begin());
}

bool is_high(std::uint8_t byte) { return byte >= 0x80; }

/// Refuses a text in the wrong byte order. Otherwise the sign would be blank or show one letter,
/// and the client would get no error.
void check_order(std::span<const std::uint16_t> values, TextOrder order) {
    const auto text = values.first(std::ranges::find(values, 0) - values.begin());
    const bool narrow = std::ranges::all_of(text, [](int word) { return word <= 0xFF; });
    const bool lifted = std::ranges::all_of(text, [](int word) { return low_byte(word) == 0; });
    if (text.empty() || order == TextOrder::one_per_register) {
        return;
    }
    if ((order == TextOrder::high_first ? narrow : lifted) ||
        (text.size() > 1 && (narrow || lifted))) {
        throw Error(Reason::bad_encoding,
                    "the text has a zero byte in each register, which would end it; set "
                    "modbus_tcp.text_order to one-per-register, or to the client's byte order");
    }
}

/// True if the words are whole characters, perhaps with the first half of one more.
bool could_go_on(const Words& words, TextOrder order) {
    const auto bytes = bytes_in(words, order);
    return decode_text(words, order) ||
           (is_high(bytes.back()) &&
            decode_text(to_words(ByteView(bytes).first(bytes.size() - 1)), TextOrder::high_first));
}

}  // namespace

std::optional<std::string> decode_text(const Words& words, TextOrder order) {
    const auto bytes = bytes_in(words, order);
    auto text = text_of(bytes);
    text = text.substr(0, text.find('\0'));
    // PLC strings are often padded with spaces.
    return convert(text.substr(0, text.find_last_not_of(' ') + 1), "GB2312", "UTF-8");
}

Words encode_text(const std::string& text, TextOrder order) {
    const auto encoded = convert(text, "UTF-8", "GB2312").value_or("");
    const auto bytes = bytes_of(encoded);
    Words words;
    for (std::size_t at = 0; at < bytes.size() && words.size() < text_registers;) {
        const std::uint8_t first = bytes[at++];
        if (order == TextOrder::one_per_register && !is_high(first)) {
            words.push_back(first);
            continue;
        }
        const std::uint8_t second = at < bytes.size() ? bytes[at++] : 0;
        words.push_back(order == TextOrder::low_first ? make_word(second, first)
                                                      : make_word(first, second));
    }
    return words;
}

TextPieces::Next TextPieces::take(Words& words, const Piece& piece, const std::string& shown,
                                  TextOrder order, TimePoint now) {
    const modbus::Range range{piece.first, static_cast<int>(piece.values.size())};
    const auto before = words;
    const bool was_in_pieces = in_pieces_ || (range.first > 0 && due_ != never);
    if (range.first == 0) {
        start_text(words, piece, order, now);
    } else {
        add_to_text(words, piece, order, now);
    }
    words.resize(std::max<std::size_t>(words.size(), range.end()));
    std::ranges::copy(piece.values, words.begin() + range.first);
    if (now - last_write_ >= piece_timeout && due_ == never && decode_text(before, order)) {
        new_.reset();
        cuts_.reset();
    }
    note_cuts(before, words, range, order);
    last_write_ = now;

    const int end = end_of_text(words, order);
    if (range.first > end) {
        return Next::nothing;
    }
    const auto text = decode_text(words, order);
    const bool is_last = end <= range.end();
    if (range.first == 0 && !could_go_on({piece.values.begin(), piece.values.end()}, order)) {
        throw Error(Reason::bad_encoding, "the text is not ASCII or GB2312");
    }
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
            now + (text && cuts_character(words, end, order) ? character_timeout : piece_timeout);
    }
    return Next::wait;
}

void TextPieces::start_text(Words& words, const Piece& piece, TextOrder order, TimePoint now) {
    check_order(piece.values, order);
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
        return at < std::ssize(words) ? bytes_in({&words[at], 1}, order) : Bytes{0};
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

bool TextPieces::cuts_character(const Words& words, int end, TextOrder order) const {
    // Both bytes of a Chinese character are high.
    bool inside = false;
    for (int at = 0; at < end; ++at) {
        inside ^= std::ranges::count_if(bytes_in({&words[at], 1}, order), is_high) == 1;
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
