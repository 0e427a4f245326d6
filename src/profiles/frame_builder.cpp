#include "signbus/profiles/frame_builder.hpp"

#include <algorithm>
#include <cctype>

#include "render.hpp"
#include "signbus/drivers/digits.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::profiles {
namespace {

using content::Content;
using content::Number;

/// Reads a text such as "-12.50" as a number. Returns nothing for any other text.
std::optional<Number> number_in(std::string_view text) {
    const auto parts = split(text.substr(text.starts_with('-') ? 1 : 0), '.');
    const auto is_digits = [](const std::string& part) {
        return !part.empty() && part.size() <= Number::max_decimals &&
               part.find_first_not_of("0123456789") == std::string::npos;
    };
    if (parts.size() > 2 || !std::ranges::all_of(parts, is_digits)) {
        return std::nullopt;
    }
    const auto decimals = parts.size() == 2 ? parts.back() : "";
    return Number{std::stoll(parts.front() + decimals) * (text.starts_with('-') ? -1 : 1),
                  static_cast<int>(decimals.size())};
}

/// Adds the frame's delimiters to the bytes that a text must not hold. The delimiters are the items
/// that open the frame, close the frame, and end the text. Each is added whole, and so is each
/// punctuation mark in it. A byte that is stuffed is safe, and is left out.
void add_delimiters(std::vector<std::string>& reserved, const Items& items,
                    const Profile& profile) {
    const auto text =
        std::ranges::find_if(items, [](const Item& item) { return item.is(Field::text); });
    const auto after = std::find_if(text, items.end(), [&](const Item& item) {
        return &item != &*text && item.kind != Item::Kind::mark;
    });
    for (const Item* item :
         {&items.front(), &items.back(), after != items.end() ? &*after : &items.back()}) {
        const auto is_stuffed = [&](std::uint8_t byte) { return profile.stuffing.contains(byte); };
        if (item->kind != Item::Kind::bytes || trim(text_of(item->bytes)).empty()) {
            continue;
        }
        if (std::ranges::none_of(item->bytes, is_stuffed)) {
            reserved.emplace_back(text_of(item->bytes));
        }
        for (const auto byte : item->bytes) {
            if (byte < 0x80 && std::ispunct(byte) != 0 && !is_stuffed(byte)) {
                reserved.emplace_back(1, static_cast<char>(byte));
            }
        }
    }
}

/// Applies byte stuffing to the frame, except to the bytes that open and close it.
Bytes stuffed(const Bytes& plain, const Items& items, const std::map<std::uint8_t, Bytes>& table) {
    const auto size_of_end = [](const Item& item) {
        return item.kind == Item::Kind::bytes ? item.bytes.size() : 0;
    };
    Bytes frame;
    for (std::size_t at = 0; at < plain.size(); ++at) {
        const auto found = table.find(plain[at]);
        const bool inside =
            at >= size_of_end(items.front()) && at + size_of_end(items.back()) < plain.size();
        append(frame, inside && found != table.end() ? found->second : Bytes{plain[at]});
    }
    return frame;
}

}  // namespace

FrameBuilder::FrameBuilder(const Profile& profile, Panel panel, int address)
    : profile_(profile), panel_(std::move(panel)), address_(address) {}

std::vector<Frame> FrameBuilder::setup() const {
    std::vector<Frame> frames;
    add(frames, Section::setup, {address_}, "", panel_.colors);
    return frames;
}

std::vector<Frame> FrameBuilder::brightness(int percent) const {
    std::vector<Frame> frames;
    add(frames, Section::brightness, {.address = address_, .brightness = percent}, "",
        panel_.colors);
    return frames;
}

Bytes FrameBuilder::frame(const Items& items) const { return finish({.items = items}, {address_}); }

FrameBuilder::Choice FrameBuilder::choose(const Content& content) const {
    const auto has = [&](Section section) { return !profile_.writes(section).empty(); };
    const auto text = content.text();
    if (const auto* number = content.get<Number>()) {
        const int missing = std::max(0, panel_.digits - number->width());
        return has(Section::number) ? Choice{Section::number, *number}
                                    : Choice{Section::text, {}, std::string(missing, ' ') + text};
    }
    if (has(Section::text) && (!text.empty() || (!has(Section::blank) && !profile_.never_blanks))) {
        return {Section::text, {}, text};
    }
    // A display without letters can't show the dashes of an unknown count, so it is blanked.
    if (text.find_first_not_of("- ") == std::string::npos) {
        return {};
    }
    if (const auto number = number_in(trim(text))) {
        return {Section::number, number};
    }
    throw Error(Reason::unsupported, "it shows only numbers, and not {}", quote(text));
}

bool FrameBuilder::plays(const Content& content) const {
    const auto section = choose(content).section;
    const auto find = [&](Field field) {
        const Item* own = profile_.find(section, field);
        return own != nullptr ? own : profile_.find(Section::style, field);
    };
    const Item* effect = find(Field::effect);
    const auto name = content::effect_names().at(static_cast<std::size_t>(content.effect));
    const bool moves =
        content.effect == content::Effect::none ||
        (effect != nullptr && !content.speed &&
         std::ranges::any_of(effect->map, [&](const auto& one) { return one.first == name; }));
    return moves &&
           (!content.blink || (content.blink == content::Blink{} && find(Field::blink) != nullptr));
}

Number FrameBuilder::fit_number(Number number, Section section) const {
    const auto find = [&](Field field) { return profile_.find(section, field); };
    const auto has_point = [](const Item* item) {
        return item != nullptr && (item->type == Type::real || item->type == Type::text);
    };
    const bool tells_decimals = find(Field::decimals) != nullptr || find(Field::text) != nullptr ||
                                has_point(find(Field::number)) || has_point(find(Field::magnitude));
    const int most = profile_.decimals.value_or(tells_decimals ? Number::max_decimals : 0);
    if (number.negative() && find(Field::magnitude) != nullptr && find(Field::sign) == nullptr) {
        throw Error(Reason::does_not_fit, "it shows no negative numbers");
    }
    if (!tells_decimals && number.decimals < most) {
        number = Number::from(number.value(), most);
    }
    if (panel_.digits > 0) {
        drivers::check_number(
            number,
            panel_.digits -
                (number.decimals > 0 && !profile_.point_joins && find(Field::text) != nullptr ? 1
                                                                                              : 0),
            most);
    } else {
        drivers::check_number(number, panel_.columns - (number.decimals > 0 ? 1 : 0), most);
    }
    return number;
}

void FrameBuilder::check_text(const std::string& text, bool moves) const {
    const auto cells = content::to_cells(text, panel_.digits > 0 && profile_.point_joins);
    for (const auto& [character, point] : cells) {
        const bool drawable = panel_.digits == 0 || character == U' ' || character == U'.' ||
                              content::usual_segments(character) != 0;
        const bool listed = character == U'\n' || character == U' ' ||
                            profile_.characters.find(character) != std::u32string::npos;
        if (profile_.characters.empty() ? !drawable : !listed) {
            throw Error(Reason::bad_character, "it can't draw the character {}",
                        describe(character));
        }
    }
    for (const auto& line : drivers::lines_of(text, panel_.lines)) {
        if (!moves && panel_.digits > 0) {
            drivers::check_length(text, cells.size(), panel_.digits);
        } else if (const int needed = content::cells_for(line, panel_.encoding);
                   !moves && needed > panel_.columns) {
            throw Error(Reason::does_not_fit, "{} needs {} columns, and the display has {}",
                        quote(line), needed, panel_.columns);
        }
    }
}

std::string FrameBuilder::encode(const std::string& text, const Write& write) const {
    const Item* field = find_field(write.items, Field::text);
    if (field != nullptr && !field->map.empty()) {
        // The text is only a key of the map, and is not sent.
        return text;
    }
    auto reserved = profile_.reserved;
    // Most signs that have markup start it with one of these.
    for (const char mark : {'\\', '`'}) {
        if (panel_.digits == 0 && profile_.characters.find(mark) == std::u32string::npos) {
            reserved.emplace_back(1, mark);
        }
    }
    if (field != nullptr && !profile_.is_modbus() && !panel_.trust_length) {
        add_delimiters(reserved, write.items, profile_);
    }
    if (!profile_.line_break.empty()) {
        reserved.emplace_back(text_of(profile_.line_break));
    }
    const auto lines = split(text, '\n');
    if (lines.size() > 1 && profile_.line_break.empty() && field != nullptr) {
        throw Error(Reason::unsupported, R"(its profile has no "line_break")");
    }
    std::string bytes;
    for (const auto& line : lines) {
        bytes += &line == lines.data() ? "" : text_of(profile_.line_break);
        // Only ASCII can be reversed, because reversing would break a character of two bytes.
        bytes += content::encode_line(
            line, field != nullptr && field->reversed ? content::Encoding::ascii : panel_.encoding,
            reserved);
    }
    if (std::ssize(bytes) > profile_.max_length) {
        throw Error(Reason::does_not_fit, "the text takes {} bytes, and the display holds {}",
                    bytes.size(), profile_.max_length);
    }
    return bytes;
}

std::vector<Frame> FrameBuilder::content(const Content& content, Fields& extras,
                                         bool perishable) const {
    const auto choice = choose(content);
    const auto colors =
        profile_.find(Field::color) != nullptr ? panel_.colors.read(extras) : panel_.colors;
    FieldValues values{.address = address_,
                       .blink = content.blink.has_value(),
                       .effect = content.effect,
                       .expiry = perishable ? profile_.expiry : 0s};
    const auto attempt = [&](Section section) {
        auto text = choice.text;
        if (choice.number) {
            values.number = fit_number(*choice.number, section);
            text = values.number.text();
        } else {
            check_text(text, content.effect != content::Effect::none);
        }
        std::vector<Frame> frames;
        add(frames, Section::style, values, "", colors);
        add(frames, section, values, text, colors);
        return frames;
    };
    try {
        return attempt(choice.section);
    } catch (const Error&) {
        if (!choice.number || profile_.writes(Section::large_number).empty()) {
            throw;
        }
    }
    return attempt(Section::large_number);
}

void FrameBuilder::add(std::vector<Frame>& frames, Section section, FieldValues values,
                       const std::string& text, const drivers::LineColors& colors) const {
    for (const auto& write : profile_.writes(section)) {
        auto texts = write.each_line ? split(text, '\n') : std::vector{text};
        texts.resize(write.each_line ? panel_.lines : 1);
        for (std::size_t row = 0; row < texts.size(); ++row) {
            values.line = static_cast<int>(row) + 1;
            values.color = colors.of(row);
            values.text = encode(texts[row], write);
            frames.push_back({section, &write, finish(write, values)});
        }
    }
}

Bytes FrameBuilder::finish(const Write& write, const FieldValues& values) const {
    if (!profile_.is_modbus()) {
        auto frame = stuffed(render(write.items, values, Place::frame).bytes, write.items,
                             profile_.stuffing);
        if (frame.empty()) {
            throw Error(Reason::unsupported,
                        "its frame would be empty; give the text a \"min_width\"");
        }
        return frame;
    }
    const auto bytes = render(write.items, values, Place::registers).bytes;
    const auto words = to_words(bytes);
    if (bytes.empty() || bytes.size() % 2 != 0 ||
        std::ssize(words) > std::min(modbus::max_write, 0x10000 - write.first)) {
        throw Error(
            Reason::does_not_fit,
            "the write to register {} would have {} bytes, which is not 1 to {} whole registers",
            write.first, bytes.size(), modbus::max_write);
    }
    return modbus::rtu_frame(address_, words.size() == 1 && !write.multiple
                                           ? modbus::write_request(write.first, words.front())
                                           : modbus::write_request(write.first, words));
}

}  // namespace signbus::profiles
