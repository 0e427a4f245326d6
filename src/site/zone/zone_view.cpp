#include "signbus/site/zone/zone_view.hpp"

#include <algorithm>
#include <set>

namespace signbus::site {
namespace {

using content::Content;

/// Replaces each {name} in the text. A doubled brace stands for itself.
std::string fill_in(std::string_view text,
                    const std::function<std::string(const std::string&)>& replacement) {
    std::string filled;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const bool is_brace = text[at] == '{' || text[at] == '}';
        if (!is_brace || (at + 1 < text.size() && text[at + 1] == text[at])) {
            filled += text[at];
            at += is_brace ? 1 : 0;
            continue;
        }
        const auto end = text.find('}', at + 1);
        if (text[at] == '}' || end == std::string_view::npos) {
            throw Error(Reason::bad_value,
                        "the braces in {} don't match; write {{{{ or }}}} to show one",
                        quote(text));
        }
        filled += replacement(std::string(trim(text.substr(at + 1, end - at - 1))));
        at = end;
    }
    return filled;
}

/// Fills in the text, or that of each shape of a drawing, on each page.
Content fill_in(Content content,
                const std::function<std::string(const std::string&)>& replacement) {
    for (Content* part : content.parts()) {
        if (auto* text = std::get_if<content::Text>(&part->body)) {
            text->utf8 = fill_in(text->utf8, replacement);
        } else if (auto* drawing = std::get_if<content::Drawing>(&part->body)) {
            for (auto& shape : drawing->shapes) {
                shape.text = fill_in(shape.text, replacement);
            }
        }
    }
    return content;
}

constexpr std::string_view no_value_text = "--";

std::string point_text(const points::Reading& reading) {
    if (reading.no_value != nullptr) {
        return std::string(no_value_text);
    }
    const int decimals = reading.point->decimals;
    const auto text = std::visit(
        [&]<class T>(T number) {
            if constexpr (std::is_integral_v<T>) {
                return fmt::format("{}{}{}", number, decimals > 0 ? "." : "",
                                   std::string(decimals, '0'));
            } else {
                return fmt::format("{:.{}f}", number, decimals);
            }
        },
        reading.number(0).value_or(0.0));
    const bool is_zero = text.find_first_not_of("-0.") == std::string::npos;
    return text.substr(is_zero && text.starts_with('-') ? 1 : 0);
}

content::Color band_color(ZoneState state) {
    switch (state) {
        case ZoneState::available:
        case ZoneState::open: return content::Color::green;
        case ZoneState::almost_full: return content::Color::yellow;
        case ZoneState::full:
        case ZoneState::closed: return content::Color::red;
        default: return content::Color::off;
    }
}

/// The best word comes first. The odd spellings are for displays that lack a letter.
Names words_for(ZoneState state) {
    switch (state) {
        case ZoneState::full: return {"FULL", "FUL", "FU", "F"};
        case ZoneState::closed: return {"CLOSED", "CL05Ed", "CLSd", "CL5d", "CLd", "CL", "C"};
        default: return {"OPEN", "oPEN", "OPN", "oPN", "oP", "o"};
    }
}

}  // namespace

std::vector<std::string> ZoneViewConfig::zones() const {
    std::set<std::string> names;
    if (!zone.empty()) {
        names.insert(zone);
    }
    if (pattern) {
        fill_in(*pattern, [&](const std::string& name) {
            return points.contains(name) ? name : *names.insert(name).first;
        });
    }
    for (const auto& band : bands) {
        names.insert(band.zone);
    }
    return {names.begin(), names.end()};
}

bool ZoneView::can_show(const Content& content) const {
    try {
        renderer_.check(content);
        return true;
    } catch (const Error&) {
        return false;
    }
}

Content ZoneView::by_default(const ZoneReading& reading, bool alone) const {
    const int digits = alone ? renderer_.traits().digits : 0;
    if (reading.state == ZoneState::blank) {
        return {};
    }
    if (reading.state == ZoneState::unknown) {
        return {content::Text{std::string(digits > 0 ? digits : 3, '-')}};
    }
    if (reading.state <= ZoneState::almost_full) {
        std::int64_t count = *reading.available;
        for (std::int64_t largest = 999'999;
             digits > 0 && largest > 0 && !can_show({content::Number{count}}); largest /= 10) {
            count = std::min(count, largest);
        }
        return {content::Number{count}};
    }
    const auto words = words_for(reading.state);
    const auto word = std::ranges::find_if(
        words, [&](auto text) { return !alone || can_show({content::Text{std::string(text)}}); });
    return {content::Text{std::string(word != words.end() ? *word : words.front())}};
}

Content ZoneView::for_state(const ZoneReading& reading, bool alone) const {
    auto given = config_.states.find(reading.state);
    if (given == config_.states.end() && reading.state == ZoneState::almost_full) {
        given = config_.states.find(ZoneState::available);
    }
    if (given == config_.states.end()) {
        return by_default(reading, alone);
    }
    const auto count = [&](const std::string& name) {
        if (name != "count") {
            throw Error(
                Reason::bad_value,
                "a state's text may hold {{count}}, but not {{{}}}; name zones in \"template\"",
                printable(name));
        }
        return reading.available ? std::to_string(*reading.available) : "-";
    };
    Content content = given->second;
    for (Content* part : content.parts()) {
        if (part->text() == "{count}") {  // as a number, so that it lines up like one
            const auto state = reading.available ? ZoneState::available : ZoneState::unknown;
            part->body = by_default({state, reading.available}, alone).body;
        } else {
            *part = fill_in(*part, count);
        }
    }
    return content;
}

Content ZoneView::for_pattern(const Readings& readings, const FindPoint& find) const {
    const auto value = [&](const std::string& name) {
        const auto point = config_.points.find(name);
        if (point == config_.points.end()) {
            return for_state(readings(name), false).text();
        }
        return find ? point_text(find(point->second)) : std::string(no_value_text);
    };
    Content content = *config_.pattern;
    for (Content* part : content.parts()) {
        // A page that holds only a zone's name shows the zone as a whole display would.
        const auto text = part->text();
        const bool is_one_name = part != &content && text.starts_with('{') && text.ends_with('}') &&
                                 text.find_first_of("{}", 1) == text.size() - 1;
        const std::string name(is_one_name ? trim(std::string_view(text).substr(1, text.size() - 2))
                                           : "");
        if (is_one_name && !config_.points.contains(name)) {
            part->body = for_state(readings(name), true).body;
        } else {
            *part = fill_in(*part, value);
        }
    }
    return content;
}

Content ZoneView::render(const Readings& readings, const FindPoint& find) const {
    Content content;
    if (config_.pattern) {
        content = for_pattern(readings, find);
    } else if (!config_.zone.empty()) {
        content = for_state(readings(config_.zone), true);
    }
    for (Content* part : content.parts()) {
        for (const auto& band : config_.bands) {
            part->bands.push_back({band.from, band.count, band_color(readings(band.zone).state)});
        }
    }
    return content;
}

void ZoneView::check_every_state(const std::function<int(const std::string&)>& capacity) const {
    const auto check = [&](const std::string& when, const Readings& readings) {
        try {
            renderer_.check(render(readings));
        } catch (const Error& error) {
            throw Error(error.reason(), "{}: {}", when, error.what());
        }
    };
    std::map<std::string, ZoneReading> widest;
    for (std::size_t index = 0; index < zone_state_names().size(); ++index) {
        const auto state = static_cast<ZoneState>(index);
        const auto largest = [&](const std::string& zone) {
            return ZoneReading{
                state, state == ZoneState::unknown ? std::nullopt : std::optional(capacity(zone))};
        };
        check(fmt::format("in the state {}", quote(zone_state_names()[index])), largest);
        for (const auto& zone : config_.zones()) {
            const auto [known, first] = widest.try_emplace(zone, largest(zone));
            if (columns(for_state(largest(zone), false).text()) >
                columns(for_state(known->second, false).text())) {
                known->second = largest(zone);
            }
        }
    }
    check("with each zone at its widest", [&](const std::string& zone) { return widest.at(zone); });
}

}  // namespace signbus::site
