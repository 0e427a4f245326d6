#include "signbus/profiles/profile.hpp"

#include <algorithm>
#include <set>

#include "signbus/points/point.hpp"

namespace signbus::profiles {
namespace {

constexpr std::size_t max_writes = 16;
constexpr std::size_t max_points = 2048;

void check_marks(Fields& fields, std::string_view key, const Items& items) {
    Names marks;
    for (const auto& item : items) {
        if (item.kind == Item::Kind::mark) {
            marks.emplace_back(item.name);
        }
    }
    const auto place_of = [&](const std::string& mark) {
        return std::ranges::find(items, mark, &Item::name);
    };
    for (const auto& item : items) {
        for (const auto* mark : {&item.from, &item.to}) {
            if (!mark->empty() && std::ranges::count(marks, *mark) != 1) {
                fields.reject(key, fmt::format("the frame needs one mark {}{}", quote(*mark),
                                               suggestion(*mark, marks)));
            }
        }
        if (!item.from.empty() && !item.to.empty() && place_of(item.to) < place_of(item.from)) {
            fields.reject(key, fmt::format("the mark {} must come before {}", quote(item.from),
                                           quote(item.to)));
        }
    }
}

void check_fields(Fields& fields, std::string_view key, const Write& write, Section section) {
    const bool is_number = section == Section::number || section == Section::large_number;
    const bool has_style = section == Section::style || shows_content(section);
    const std::array<std::tuple<FieldScope, bool, std::string_view>, 6> rules{{
        {FieldScope::number, is_number, "the section number"},
        {FieldScope::content, shows_content(section), "the sections number, text and blank"},
        {FieldScope::line, write.each_line, R"(a write with "each_line: true")"},
        {FieldScope::style, has_style, "the section style, or one for content"},
        {FieldScope::brightness, section == Section::brightness, "the section brightness"},
        {FieldScope::expiry, has_style && !write.flash,
         "a write for style or content, and not to flash"},
    }};
    for (const auto& [scope, allowed, where] : rules) {
        for (std::size_t index = 0; !allowed && index < field_names().size(); ++index) {
            const auto& field = info(static_cast<Field>(index));
            if (field.scope == scope && find_field(write.items, field.field) != nullptr) {
                fields.reject(key, fmt::format("the field {} belongs in {}", field.name, where));
            }
        }
    }
}

Write read_write(Fields fields, Section section, const Profile& profile, bool multiple) {
    Write write;
    const auto* key = profile.is_modbus() ? "values" : "send";
    if (profile.is_modbus()) {
        write.first = fields.integer("register", 0, 0xFFFF).value_or(0);
        write.multiple = fields.choice("function", {"6", "16"}).value_or(multiple ? 1 : 0) == 1;
        write.items = read_items(fields, key, Place::registers);
        if (find_field(write.items, Field::body) != nullptr) {
            fields.reject(key, R"(the field body belongs in "frame")");
        }
    } else {
        write.items = read_frame(fields, key, profile);
        write.each_line = shows_content(section) && fields.flag("each_line").value_or(false);
    }
    write.flash = fields.flag("flash").value_or(false);
    write.latch = fields.flag("latch").value_or(false);
    fields.require(profile.is_modbus() ? Names{"register", key} : Names{key});
    check_fields(fields, key, write, section);
    fields.finish();
    return write;
}

std::map<std::uint8_t, Bytes> read_stuffing(const Value& value) {
    std::map<std::uint8_t, Bytes> table;
    for (const auto& [key, replacement] : value.members()) {
        const auto byte = read_hex(key);
        auto bytes = read_hex(replacement);
        if (byte.size() != 1 || bytes.empty() || bytes.size() > 4) {
            table.clear();
            break;
        }
        table[byte.front()] = std::move(bytes);
    }
    if (table.empty()) {
        throw Error(
            Reason::bad_value,
            R"(must have single bytes with what is sent for each, such as {{"7E": "7D 5E"}})");
    }
    return table;
}

void read_framing(Fields& file, Profile& profile) {
    profile.frame = read_items(file, "frame", Place::frame);
    if (!profile.frame.empty() && std::ranges::count_if(profile.frame, [](const Item& item) {
                                      return item.is(Field::body);
                                  }) != 1) {
        file.reject("frame", "frame needs one {field: body}, where each write's own items go");
    }
    profile.stuffing = file.read("stuffing", read_stuffing).value_or(profile.stuffing);
    if (const Value* reply = file.find("reply")) {
        auto fields = file.nested(*reply, "reply");
        for (const auto& [key, items] :
             {std::pair{"good", &profile.good_reply}, {"bad", &profile.bad_reply}}) {
            *items = read_items(fields, key, Place::reply);
            check_marks(fields, key, *items);
            if (find_field(*items, Field::body) != nullptr ||
                (find_field(*items, Field::checksum) != nullptr &&
                 std::ranges::count(*items, Item::Kind::any, &Item::kind) > 0)) {
                fields.reject(
                    key, "a reply has no body, and no checksum beside ??; write that as ?? too");
            }
        }
        fields.require({"good"});
        fields.finish();
    }
    if (file.has("probe")) {
        Write probe{.items = read_frame(file, "probe", profile)};
        check_fields(file, "probe", probe, Section::setup);
        profile.probe = std::move(probe.items);
        file.require({"reply"});
    }
}

void read_text_rules(Fields& file, Profile& profile) {
    profile.point_joins = file.flag("point_joins").value_or(profile.point_joins);
    profile.decimals = file.integer("decimals", 0, content::Number::max_decimals);
    profile.characters = decode_utf8(file.text("characters").value_or(""));
    profile.max_length = file.integer("max_length", 1, 4096).value_or(profile.max_length);
    profile.line_break = file.read("line_break", read_hex).value_or(Bytes{});
    for (const auto& item : read_items(file, "reserved", Place::frame)) {
        if (item.kind != Item::Kind::bytes || item.bytes.empty()) {
            file.reject("reserved", "reserved must list bytes in hex, or as {ascii: ...}");
        } else {
            profile.reserved.emplace_back(text_of(item.bytes));
        }
    }
}

/// Checks the rules that involve more than one section.
void check_display(Fields& file, const Profile& profile) {
    const auto shows = [&](Section section) { return !profile.writes(section).empty(); };
    if (!shows(Section::number) && !shows(Section::text)) {
        file.reject(
            "", R"(a profile needs "number" or "text" for a display, or "points" for a module)");
    } else if ((profile.panel.digits > 0) == (profile.panel.columns > 0)) {
        file.reject("columns", R"(give either "digits", for seven segments, or "columns")");
    }
    if (shows(Section::large_number)) {
        file.require({"number"});
    }
    if (shows(Section::brightness) &&
        profile.find(Section::brightness, Field::brightness) == nullptr) {
        file.reject("brightness", "brightness needs a {field: brightness}");
    }
    const bool has_flash = std::ranges::any_of(profile.sections, [](const auto& writes) {
        return std::ranges::any_of(writes, &Write::flash);
    });
    if (has_flash && !profile.good_reply.empty() && profile.probe.empty()) {
        file.reject("reply",
                    R"(with "flash" it needs a "probe", to be found again without a write)");
    }
}

void read_display(Fields& file, Profile& profile) {
    read_text_rules(file, profile);
    profile.repeat = file.duration("repeat", 50ms, 24h);
    profile.min_interval = file.duration("min_interval", 0s, 5s).value_or(0s);
    profile.expiry = file.duration("expiry", 3s, 18h).value_or(profile.expiry);
    const bool multiple = profile.is_modbus() && file.choice("function", {"6", "16"}) == 1;
    if (!profile.is_modbus()) {
        read_framing(file, profile);
    }
    for (std::size_t index = 0; index < section_count; ++index) {
        const auto name = section_names()[index];
        for (const auto& item : file.list(name, max_writes)) {
            profile.sections.at(index).push_back(read_write(file.nested(item, std::string(name)),
                                                            static_cast<Section>(index), profile,
                                                            multiple));
        }
    }
    profile.never_blanks = profile.writes(Section::blank).empty() &&
                           (file.has("blank") || profile.writes(Section::text).empty());
    if (const Item* color = profile.find(Field::color); color != nullptr && !color->map.empty()) {
        profile.panel.colors.all = {content::read_color(color->map.front().first)};
    }
    profile.panel = profile.panel.read(file);
    if (profile.is_modbus()) {
        const auto& writes = profile.writes(
            profile.writes(Section::number).empty() ? Section::text : Section::number);
        profile.probe_register = file.integer("probe_register", 0, 0xFFFF)
                                     .value_or(writes.empty() ? 0 : writes.front().first);
        profile.probe_function =
            file.integer("probe_function", 1, 4).value_or(profile.probe_function);
    }
    check_display(file, profile);
}

void read_module(Fields& file, Profile& profile) {
    profile.points = file.list("points", max_points);
    std::set<std::string> names;
    for (const auto& item : profile.points) {
        auto fields = file.nested(item, "point " + quote(item["name"].text()));
        if (const auto point = points::read_point(fields);
            !names.insert(point.name).second || point.slot) {
            fields.reject("name", point.slot ? "a slot belongs in the site's config"
                                             : "another point has this name");
        }
    }
    profile.uptime = file.read("uptime", read_name).value_or("");
    if (!profile.uptime.empty() && !names.contains(profile.uptime)) {
        file.reject("uptime", fmt::format("there is no point {}", quote(profile.uptime)));
    }
    if (profile.points.empty() || !profile.is_modbus()) {
        file.reject("points", "a module needs at least one point, and the protocol modbus");
    }
}

}  // namespace

const Names& section_names() {
    static const Names names{"setup",        "brightness", "style", "number",
                             "large_number", "text",       "blank"};
    return names;
}

Panel Panel::read(Fields& fields) const {
    Panel panel = *this;
    if (columns == 0) {
        panel.digits = fields.integer("digits", 1, 12).value_or(digits);
    }
    if (digits == 0) {
        panel.columns = fields.integer("columns", 1, 256).value_or(columns);
        panel.lines = fields.integer("lines", 1, 16).value_or(lines);
    }
    panel.colors = colors.read(fields);
    panel.encoding = drivers::read_encoding(fields, encoding);
    panel.trust_length = fields.flag("trust_length").value_or(trust_length);
    return panel;
}

const Item* Profile::find(Section section, Field field) const {
    for (const auto& write : writes(section)) {
        if (const Item* found = find_field(write.items, field)) {
            return found;
        }
    }
    return nullptr;
}

const Item* Profile::find(Field field) const {
    for (std::size_t index = 0; index < section_count; ++index) {
        if (const Item* found = find(static_cast<Section>(index), field)) {
            return found;
        }
    }
    return nullptr;
}

Items read_frame(Fields& fields, std::string_view key, const Profile& profile) {
    const auto body = read_items(fields, key, Place::frame);
    if (find_field(body, Field::body) != nullptr) {
        fields.reject(key, R"(the field body belongs in "frame")");
    }
    Items items = profile.frame.empty() ? body : Items{};
    for (const auto& item : profile.frame) {
        if (item.is(Field::body)) {
            items.insert(items.end(), body.begin(), body.end());
        } else {
            items.push_back(item);
        }
    }
    check_marks(fields, key, items);
    return items;
}

Profile read_profile(Fields& file) {
    Profile profile;
    profile.title = file.text("title").value_or("");
    profile.source = file.text("source").value_or("");
    profile.protocol =
        file.choice<Profile::Protocol>("protocol", {"modbus", "frames"}).value_or(profile.protocol);
    const int highest = profile.is_modbus() ? 254 : 0xFFFF;
    profile.min_address = file.integer("min_address", profile.is_modbus() ? 1 : 0, highest)
                              .value_or(profile.is_modbus() ? 1 : 0);
    profile.max_address =
        file.integer("max_address", profile.min_address, highest)
            .value_or(std::max(profile.min_address, profile.is_modbus() ? 247 : 255));
    profile.bauds = file.integers("bauds", 32, 50, 4'000'000);
    for (const auto& format : file.list("formats", 16)) {
        const auto serial =
            file.read("formats", [&](const Value&) { return bus::Serial{}.with_format(format); });
        profile.formats.push_back(serial.value_or(bus::Serial{}).format());
    }
    if (file.has("points")) {
        read_module(file, profile);
    } else {
        read_display(file, profile);
    }
    return profile;
}

}  // namespace signbus::profiles
