#include "signbus/content/content.hpp"

#include <algorithm>

namespace signbus::content {
namespace {

/// These keys are in the order of the alternatives of Content::body.
const Names body_keys{"blank", "number", "text", "segments", "draw", "image", "pages"};
const Names other_keys{"decimals", "invert",       "bands",  "picture",
                       "blink",    "blink_period", "effect", "speed"};
constexpr int max_digits = 16;
constexpr std::size_t max_extras = 32;

Page read_page(const Value& value) {
    if (value.find("pages") != nullptr) {
        throw Error(Reason::bad_value, "a page can't have pages of its own");
    }
    if (value.get<Object>() == nullptr) {
        return {parse(value)};
    }
    Fields fields(value);
    const auto seconds = fields.number("seconds", 0.5, 3600);
    Page page{parse(fields.unread())};
    page.time = seconds ? from_seconds(*seconds) : page.time;
    return page;
}

Pages read_pages(const Value& list) {
    Pages pages;
    for (const auto& item : read_list(list, Pages::max_count)) {
        try {
            pages.all.push_back(read_page(item));
        } catch (const Error& error) {
            throw Error(error.reason(), "page {}: {}", pages.all.size() + 1, error.what());
        }
    }
    if (pages.all.empty()) {
        throw Error(Reason::bad_value, "needs at least one page");
    }
    return pages;
}

template <class Part, class Whole>
std::vector<Part*> parts_of(Whole& whole) {
    std::vector<Part*> parts;
    if (auto* pages = std::get_if<Pages>(&whole.body)) {
        for (auto& page : pages->all) {
            parts.push_back(&page.content);
        }
    } else {
        parts.push_back(&whole);
    }
    return parts;
}

void read_body(Fields& fields, Content& content) {
    Names given;
    std::ranges::copy_if(body_keys, std::back_inserter(given),
                         [&](auto key) { return fields.has(key); });
    if (given.size() > 1) {
        throw Error(Reason::bad_value, "give only one of {}", join(given));
    }
    const auto decimals = fields.integer("decimals", 0, Number::max_decimals);
    if (const auto number = fields.number("number", -1e300, 1e300)) {
        content.body = Number::from(*number, decimals);
    } else if (decimals) {
        throw Error(Reason::bad_value, "\"decimals\" goes with \"number\"");
    } else if (auto text = fields.text("text")) {
        if (text->size() > Text::max_size) {
            throw Error(Reason::does_not_fit, "the text is {} bytes long; the limit is {}",
                        text->size(), Text::max_size);
        }
        content.body = Text{std::move(*text)};
    } else if (fields.has("segments")) {
        const auto codes = fields.integers("segments", max_digits, 0, 255);
        content.body = Segments{Bytes(codes.begin(), codes.end())};
    } else if (auto drawing = fields.read("draw", parse_drawing)) {
        content.body = std::move(*drawing);
    } else if (fields.has("image")) {
        const bool inverted = fields.flag("invert").value_or(false);
        content.body = *fields.read(
            "image", [&](const Value& value) { return Image(read_text(value), inverted); });
    } else if (auto pages = fields.read("pages", read_pages)) {
        content.body = std::move(*pages);
    } else if (!fields.flag("blank").value_or(false) && !fields.has("bands") && !content.picture) {
        fields.finish();
        throw Error(Reason::missing_parameter, "nothing to show; give one of {}, bands, picture",
                    join(body_keys));
    }
}

std::optional<Blink> read_blink(Fields& fields) {
    Blink blink;
    const Value* given = fields.find("blink");
    const bool by_digit = given != nullptr && given->get<List>() != nullptr;
    if (by_digit) {
        blink.digits = fields.integers("blink", max_digits, 0, max_digits - 1);
    }
    if (const auto period = fields.number("blink_period", 0.125, 60)) {
        blink.period = from_seconds(*period);
    }
    const bool on = by_digit ? !blink.digits.empty() : fields.flag("blink").value_or(false);
    return on ? std::optional(blink) : std::nullopt;
}

}  // namespace

const Names& effect_names() {
    static const Names names{"none",        "scroll-left", "scroll-right", "scroll-up",
                             "scroll-down", "typewriter",  "marquee"};
    return names;
}

bool Pages::operator==(const Pages& other) const { return all == other.all; }

std::vector<const Content*> Content::parts() const { return parts_of<const Content>(*this); }
std::vector<Content*> Content::parts() { return parts_of<Content>(*this); }

std::string_view Content::kind() const { return body_keys.at(body.index()); }

std::string Content::text() const {
    if (const auto* number = get<Number>()) {
        return number->text();
    }
    const auto* words = get<Text>();
    return words != nullptr ? words->utf8 : "";
}

Fields Content::read_extras() const {
    Fields fields(extras, "content");
    for (const auto* keys : {&body_keys, &other_keys}) {
        for (const auto key : *keys) {
            // The key becomes known, so that a misspelling of it gets a suggestion.
            fields.find(key);
        }
    }
    return fields;
}

Content parse(const Value& value) {
    if (value.get<Object>() == nullptr) {
        throw Error(Reason::bad_value,
                    R"(must be an object such as {{"number": 42}} or {{"text": "FULL"}}, not {})",
                    describe(value));
    }
    const bool has_pages = value.find("pages") != nullptr;
    for (const auto& [key, beside] : value.members()) {
        if (has_pages && key != "pages") {
            throw Error(Reason::bad_value, R"({} can't stand beside "pages"; give it to each page)",
                        quote(key));
        }
    }
    Fields fields(value);
    Content content;
    content.blink = read_blink(fields);
    content.effect = fields.choice<Effect>("effect", effect_names()).value_or(Effect::none);
    content.speed = fields.number("speed", Content::min_speed, Content::max_speed);
    if (content.speed && content.effect == Effect::none) {
        throw Error(Reason::bad_value,
                    R"("speed" goes with "effect"; for "blink" give "blink_period")");
    }
    content.bands = fields.read("bands", parse_bands).value_or(Bands{});
    content.picture = fields.integer("picture", 0, 255);
    read_body(fields, content);
    const Object extras = fields.unread();
    if (extras.size() > max_extras) {
        throw Error(Reason::unknown_parameter, "has {} keys that no display knows", extras.size());
    }
    for (const auto& extra : extras) {
        fields.find(extra.key);
        content.extras.set(extra.key, extra.value);
    }
    fields.finish();
    return content;
}

Value to_value(const Content& content) {
    Value value;
    if (const auto* number = content.get<Number>()) {
        value.set("number", number->decimals == 0 ? Value(number->scaled) : Value(number->value()));
        if (number->decimals > 0) {
            value.set("decimals", number->decimals);
        }
    } else if (const auto* text = content.get<Text>()) {
        value.set("text", text->utf8);
    } else if (const auto* segments = content.get<Segments>()) {
        value.set("segments", list_of(segments->digits));
    } else if (const auto* drawing = content.get<Drawing>()) {
        value.set("draw", to_value(*drawing));
    } else if (const auto* image = content.get<Image>()) {
        value.set("image", image->base64());
        if (image->inverted()) {
            value.set("invert", true);
        }
    } else if (const auto* pages = content.get<Pages>()) {
        List list;
        for (const auto& page : pages->all) {
            list.emplace_back(to_value(page.content)).set("seconds", to_seconds(page.time));
        }
        value.set("pages", std::move(list));
    } else if (content.bands.empty() && !content.picture) {
        value.set("blank", true);
    }
    if (!content.bands.empty()) {
        value.set("bands", to_value(content.bands));
    }
    if (content.picture) {
        value.set("picture", content.picture);
    }
    if (content.effect != Effect::none) {
        value.set("effect", effect_names().at(static_cast<std::size_t>(content.effect)));
    }
    if (content.speed) {
        value.set("speed", content.speed);
    }
    if (const auto& blink = content.blink) {
        value.set("blink", blink->digits.empty() ? Value(true) : Value(list_of(blink->digits)));
        if (blink->period) {
            value.set("blink_period", to_seconds(*blink->period));
        }
    }
    for (const auto& [key, extra] : content.extras.members()) {
        value.set(key, extra);
    }
    return value;
}

}  // namespace signbus::content
