#include "profile_reader.hpp"

#include <algorithm>
#include <bit>
#include <charconv>

#include "checks.hpp"

namespace signbus::sim {
namespace {

using profiles::Checksum;
using profiles::Field;
using profiles::Item;
using profiles::Items;
using Form = profiles::Type;

/// The position in the frame of one byte of a number. Rank 0 is the highest byte.
std::size_t place_of_byte(const Item& item, std::size_t rank, std::size_t size) {
    if (size != 4) {
        return item.low_byte_first ? size - 1 - rank : rank;
    }
    return rank ^ (item.low_byte_first ? 1U : 0U) ^ (item.low_word_first ? 2U : 0U);
}

std::string characters_in(const Item& item, ByteView bytes, bool in_registers) {
    std::string text;
    for (std::size_t at = 0; at < bytes.size(); ++at) {
        const auto byte =
            bytes[in_registers && item.low_byte_first ? std::min(at ^ 1U, bytes.size() - 1) : at];
        if (byte != 0) {
            text += static_cast<char>(byte);
        }
    }
    if (item.reversed) {
        std::ranges::reverse(text);
    }
    return text;
}

std::optional<std::int64_t> number_in(const Item& item, ByteView bytes, bool in_registers) {
    std::int64_t number = 0;
    if (size_of(item.type) > 0 || item.type == Form::bcd) {
        for (std::size_t rank = 0; rank < bytes.size(); ++rank) {
            const auto byte = bytes[item.type == Form::bcd
                                        ? (item.low_byte_first ? bytes.size() - 1 - rank : rank)
                                        : place_of_byte(item, rank, bytes.size())];
            number =
                item.type == Form::bcd ? (number * 100) + from_bcd(byte) : (number * 256) + byte;
        }
        return item.type == Form::i16
                   ? static_cast<std::int16_t>(number)
                   : (item.type == Form::i32 ? static_cast<std::int32_t>(number) : number);
    }
    const std::string digits(trim(characters_in(item, bytes, in_registers)));
    const auto* end = digits.data() + digits.size();
    const auto [stop, error] =
        std::from_chars(digits.data(), end, number, item.type == Form::hex ? 16 : 10);
    return error == std::errc{} && stop == end ? std::optional(number) : std::nullopt;
}

/// Adds a field's value to `heard`. Returns false if the item's map has no such code.
bool note(const Item& item, std::int64_t number, DecodedFields& heard) {
    for (const auto& [word, code] : item.map) {
        if (read_integer(code, INT32_MIN, UINT32_MAX) == number) {
            heard.words[item.field] = word;
            return true;
        }
    }
    heard.numbers[item.field] = number - item.offset;
    return item.map.empty();
}

bool read_field(const Item& item, ByteView bytes, bool in_registers, DecodedFields& heard) {
    if (item.type == Form::text && (!item.map.empty() || item.is(Field::text) ||
                                    info(item.field).scope == profiles::FieldScope::number)) {
        auto text = characters_in(item, bytes, in_registers);
        const auto known = std::ranges::find_if(item.map, [&](const auto& one) {
            return trim(one.second) == trim(text) && (item.width > 0 || one.second == text);
        });
        if (item.pad != ' ' && item.pad != '0') {
            std::erase(text, item.pad);
        }
        heard.words[item.field] = known != item.map.end() ? known->first : text;
        return item.map.empty() || known != item.map.end();
    }
    const auto number = number_in(item, bytes, in_registers);
    if (number && item.type == Form::real) {
        heard.words[item.field] =
            fmt::format("{}", std::bit_cast<float>(static_cast<std::uint32_t>(*number)));
        return true;
    }
    if (!number || item.kind == Item::Kind::field) {
        return number && note(item, *number, heard);
    }
    int shift = size_of(item.type) * 8;
    return std::ranges::all_of(item.parts, [&](const Item& part) {
        shift -= part.width;
        const auto bits = (*number >> shift) & ((std::int64_t{1} << part.width) - 1);
        return part.kind == Item::Kind::field ? note(part, bits, heard) : bits == part.offset;
    });
}

/// The length or the checksum that item `at` should hold. `pieces` has the bytes of each item.
std::int64_t due_at(const Items& items, std::size_t at, const std::vector<Bytes>& pieces) {
    const Item& item = items[at];
    const bool is_length = item.is(Field::length);
    std::size_t from = is_length ? at + 1 : 0;
    std::size_t to = is_length ? items.size() : at;
    for (std::size_t index = 0; index < items.size(); ++index) {
        const bool is_mark = items[index].kind == Item::Kind::mark;
        from = is_mark && items[index].name == item.from ? index : from;
        to = is_mark && items[index].name == item.to ? index : to;
    }
    Bytes span;
    for (; from < to; ++from) {
        append(span, is_length && items[from].kind == Item::Kind::unsent ? Bytes{} : pieces[from]);
    }
    std::int64_t sum = 0;
    for (const auto byte : span) {
        sum = item.checksum == Checksum::exclusive_or ? sum ^ byte : sum + byte;
    }
    const std::array<std::int64_t, 7> checks{sum,
                                             sum,
                                             -sum,
                                             reflected_crc(span, 0xFFFF),
                                             reflected_crc(span, 0),
                                             ccitt_crc(span, 0),
                                             ccitt_crc(span, 0xFFFF)};
    if (is_length) {
        return std::ssize(span) + item.offset;
    }
    const int bits =
        item.type == Form::hex ? std::min(item.width * 4, 32) : std::max(1, size_of(item.type)) * 8;
    return (checks.at(static_cast<std::size_t>(item.checksum)) + item.offset) &
           ((std::int64_t{1} << bits) - 1);
}

Bytes bytes_for(const Item& item, std::int64_t number) {
    Bytes bytes(size_of(item.type));
    for (std::size_t rank = 0; rank < bytes.size(); ++rank) {
        bytes[place_of_byte(item, rank, bytes.size())] =
            low_byte(number >> (8 * (bytes.size() - 1 - rank)));
    }
    if (!bytes.empty()) {
        return bytes;
    }
    const auto digits =
        item.type == Form::hex
            ? fmt::format("{:0{}X}", number, item.width)
            : fmt::format("{:0{}}", number,
                          item.width + (item.type == Form::bcd ? item.width % 2 : 0));
    return item.type == Form::bcd ? read_hex(digits) : Bytes(digits.begin(), digits.end());
}

}  // namespace

void DecodedFields::add(const DecodedFields& more) {
    for (const auto& [field, value] : more.numbers) {
        numbers[field] = value;
    }
    for (const auto& [field, value] : more.words) {
        words[field] = value;
    }
}

std::optional<std::size_t> fixed_size(const Item& item) {
    if (item.kind != Item::Kind::field && item.kind != Item::Kind::bits) {
        return item.kind == Item::Kind::bytes ? item.bytes.size() : 0;
    }
    if (size_of(item.type) > 0 || item.type == Form::bcd) {
        return item.type == Form::bcd ? (item.width + 1) / 2 : size_of(item.type);
    }
    std::size_t width = item.width;
    const auto is_as_long = [&](const auto& one) {
        return one.second.size() == item.map.front().second.size();
    };
    if (width == 0 && item.type == Form::text && !item.map.empty() &&
        std::ranges::all_of(item.map, is_as_long)) {
        width = item.map.front().second.size();
    }
    return width > 0 ? std::optional(width * (item.wide ? 2 : 1)) : std::nullopt;
}

std::optional<DecodedFields> read_as(const Items& items, ByteView bytes, bool in_registers) {
    // The first item of no fixed size takes what the others leave.
    auto slack = std::ssize(bytes);
    for (const auto& item : items) {
        slack -= static_cast<std::ptrdiff_t>(fixed_size(item).value_or(0));
    }
    if (slack < 0) {
        return std::nullopt;
    }
    DecodedFields heard;
    std::vector<Bytes> pieces;
    for (const auto& item : items) {
        const auto piece =
            bytes.first(fixed_size(item) ? *fixed_size(item) : std::exchange(slack, 0));
        bytes = bytes.subspan(piece.size());
        pieces.push_back(item.kind == Item::Kind::unsent ? item.bytes
                                                         : Bytes(piece.begin(), piece.end()));
        const bool is_field = item.kind == Item::Kind::field || item.kind == Item::Kind::bits;
        if (is_field ? !read_field(item, piece, in_registers, heard)
                     : pieces.back() != item.bytes) {
            return std::nullopt;
        }
    }
    for (std::size_t at = 0; at < items.size(); ++at) {
        if ((items[at].is(Field::length) || items[at].is(Field::checksum)) &&
            number_in(items[at], pieces[at], false) != due_at(items, at, pieces)) {
            return std::nullopt;
        }
    }
    return bytes.empty() ? std::optional(heard) : std::nullopt;
}

Bytes reply_from(const Items& items, int address) {
    std::vector<Bytes> pieces;
    for (const auto& item : items) {
        pieces.push_back(item.kind == Item::Kind::field
                             ? bytes_for(item, item.is(Field::address) ? address + item.offset : 0)
                             : (item.kind == Item::Kind::any ? Bytes{0} : item.bytes));
    }
    Bytes reply;
    for (std::size_t at = 0; at < items.size(); ++at) {
        if (items[at].is(Field::length) || items[at].is(Field::checksum)) {
            pieces[at] = bytes_for(items[at], due_at(items, at, pieces));
        }
        append(reply, items[at].kind == Item::Kind::unsent ? Bytes{} : pieces[at]);
    }
    return reply;
}

}  // namespace signbus::sim
