#include "display_block.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "signbus/base/log.hpp"
#include "signbus/site/display/changes.hpp"

namespace signbus::api {
namespace {

using content::Content;
using content::Number;
using site::Display;
using site::Presets;

/// A register that is kept, and shapes the content of later writes.
struct Preset {
    int offset;
    const char* name;
    int Presets::* member;
    int max;
};
constexpr std::array<Preset, 5> preset_registers{{
    {block::blink, "blink", &Presets::blink, 1},
    {block::effect, "effect", &Presets::effect, static_cast<int>(content::Effect::marquee)},
    {block::speed, "speed", &Presets::speed, static_cast<int>(Content::max_speed * 10)},
    {block::priority, "priority", &Presets::priority, site::max_priority},
    {block::ttl, "ttl", &Presets::ttl, 0xFFFF},
}};

int own_priority(const Presets& presets) {
    return presets.priority > 0 ? presets.priority : bus::normal_priority;
}

/// Gathers the parts of one write, and then checks them together.
class BlockWrite {
public:
    BlockWrite(Display& display, TimePoint now, const site::Owner& owner)
        : display_(display), now_(now), owner_(owner), presets_(display.record().presets) {}

    void set_register(int offset, int value) {
        const auto check = [&](const char* name, int max) {
            if (value > max) {
                throw Error(Reason::bad_value, "{} must be from 0 to {}, not {}", name, max, value);
            }
        };
        if (const auto* kept = std::ranges::find(preset_registers, offset, &Preset::offset);
            kept != preset_registers.end()) {
            check(kept->name, kept->max);
            presets_.*kept->member = value;
        } else if (offset == block::decimals) {
            check("decimals", Number::max_decimals);
            presets_.decimals = value;
        } else if (block::bands.contains(offset)) {
            const bool is_color = (offset - block::bands.first) % 3 == 2;
            check(is_color ? "a band's colour" : "a band's first segment and count",
                  is_color ? static_cast<int>(content::Color::yellow) : content::max_segments - 1);
            presets_.bands.at(offset - block::bands.first) = low_word(value);
            bands_written_ = true;
        } else if (offset == block::brightness && value != no_brightness) {
            check("brightness", value == drivers::DisplaySettings::automatic ? value : 100);
            settings_.brightness = value;
        } else if (offset == block::power) {
            check("power", 1);
            settings_.power = value == 1;
        } else if (offset == block::release) {
            check("release", 1);
            release_ = value == 1;
        } else if (offset != block::brightness) {
            throw Error(Reason::bad_address, "offset {} in a display's block can't be written",
                        offset);
        }
    }

    // Content is set after the registers that shape it.
    void set_number(std::int64_t scaled) {
        presets_.from_float = false;
        presets_.text.clear();
        set_body(Number{scaled, presets_.decimals.value_or(0)});
    }

    void set_real(float real) {
        if (!std::isfinite(real)) {
            throw Error(Reason::bad_value, "the float is not a number; check word_order");
        }
        presets_.from_float = true;
        presets_.text.clear();
        // The float is converted through its shortest text, so that 12.3 does not become
        // 12.300000191.
        const double value = std::strtod(fmt::format("{}", real).c_str(), nullptr);
        set_body(Number::from(value, presets_.decimals));
    }

    void set_text(const TextWrite& write) {
        presets_.text = write.words;
        if (write.text) {
            set_body(content::Text{*write.text});
        }
    }

    Commit plan() {
        const int priority = own_priority(presets_);
        const auto* old = display_.record().claims.find(priority);
        const int ttl = presets_.ttl;
        auto expires = ttl > 0 ? now_ + std::chrono::seconds(ttl) : never;
        if (!content_ && old != nullptr && old->owner.way == site::Owner::Way::modbus) {
            restyle(*old->content);
            expires = bands_written_ ? expires : old->expires;
        } else if (!content_ && bands_written_) {
            style(content_.emplace());
            if (content_->bands.empty()) {
                content_.reset();  // a client that clears its outputs claims nothing
            }
        }
        std::optional<site::Claim> claim;
        if (content_ && !release_) {
            style(*content_);
            const auto content = site::share(*content_);
            display_.check(content);
            claim = {priority, content, expires, owner_};
        }
        display_.check(settings_);
        return [display = &display_, presets = presets_, settings = settings_, release = release_,
                owner = owner_, claim, priority] {
            const std::array one{display};
            display->set_presets(presets);
            site::set(one, settings, owner);
            if (claim) {
                site::claim(one, *claim);
            }
            if (release) {
                site::release(one, priority, owner);
            }
        };
    }

private:
    void set_body(decltype(Content::body) body) {
        if (content_) {
            throw Error(Reason::bad_value,
                        "one write may set only one of the number, the float and the text");
        }
        content_ = Content{std::move(body)};
    }

    void style(Content& content) const {
        content.blink = presets_.blink == 1 ? std::optional(content::Blink{}) : std::nullopt;
        content.effect = static_cast<content::Effect>(presets_.effect);
        const bool has_line_timing = content.effect != content::Effect::none && presets_.speed > 0;
        content.speed = has_line_timing
                            ? std::optional(std::max(Content::min_speed, presets_.speed / 10.0))
                            : std::nullopt;
        content.bands.clear();
        for (auto words = std::span<const std::uint16_t>(presets_.bands); !words.empty();
             words = words.subspan(3)) {
            const content::Band band{words[0], words[1], static_cast<content::Color>(words[2])};
            if (band.count > 0) {
                content.bands.push_back(band);
            }
        }
    }

    /// A changed preset applies to the claim that earlier writes made, too.
    void restyle(const Content& old) {
        content_ = old;
        const auto* number = old.get<Number>();
        const int decimals = presets_.decimals.value_or(0);
        if (number != nullptr && decimals != display_.record().presets.decimals.value_or(0)) {
            content_->body = presets_.from_float ? Number::from(number->value(), decimals)
                                                 : Number{number->scaled, decimals};
        }
    }

    Display& display_;
    TimePoint now_;
    const site::Owner& owner_;
    Presets presets_;
    std::optional<Content> content_;
    drivers::DisplaySettings settings_;
    bool release_ = false;
    bool bands_written_ = false;
};

std::uint32_t get_long(const Words& words, int at, WordOrder order) {
    const std::uint32_t first = words.at(at);
    const std::uint32_t second = words.at(at + 1);
    return order == WordOrder::high_first ? (first << 16U) | second : (second << 16U) | first;
}

std::uint32_t swap_words(std::uint32_t bits) { return std::rotl(bits, 16); }

/// Gives the number that the client most likely means, if its words seem to be swapped.
std::optional<double> number_if_swapped(std::uint32_t bits) {
    const auto is_small = [](std::uint32_t value) {
        return std::abs(std::int64_t{static_cast<std::int32_t>(value)}) <= 0xFFFF;
    };
    return !is_small(bits) && is_small(swap_words(bits))
               ? std::optional<double>(static_cast<std::int32_t>(swap_words(bits)))
               : std::nullopt;
}

std::optional<double> real_if_swapped(std::uint32_t bits) {
    const double given = std::abs(std::bit_cast<float>(bits));
    const double swapped = std::bit_cast<float>(swap_words(bits));
    const bool is_odd = given != 0 && (given < 1e-4 || given >= 1e7);
    return is_odd && std::abs(swapped) >= 0.01 && std::abs(swapped) < 1e6 ? std::optional(swapped)
                                                                          : std::nullopt;
}

}  // namespace

const site::Claim* own_claim(const Display& display) {
    return display.record().claims.find(own_priority(display.record().presets));
}

const site::SharedContent& readable_content(const Display& display) {
    const auto* claim = own_claim(display);
    return claim != nullptr ? claim->content : display.decision().wanted;
}

std::string readable_text(const Display& display) {
    const auto& content = readable_content(display);
    return content && content->get<Number>() == nullptr ? content->text() : "";
}

Commit plan_number(Display& display, std::int64_t number, TimePoint now, const site::Owner& owner) {
    BlockWrite write(display, now, owner);
    write.set_number(number);
    return write.plan();
}

Commit plan_block(Display& display, int offset, std::span<const std::uint16_t> values,
                  const std::optional<TextWrite>& text, const MapSettings& settings, TimePoint now,
                  const site::Owner& owner) {
    const modbus::Range range{offset, static_cast<int>(values.size())};
    Words words(display_block_size);
    std::ranges::copy(values, words.begin() + offset);

    BlockWrite write(display, now, owner);
    for (int at = range.first; at < range.end(); ++at) {
        if (!block::number.contains(at) && !block::real.contains(at) && !block::text.contains(at)) {
            write.set_register(at, words[at]);
        }
    }
    const auto number = get_long(words, block::number.first, settings.word_order);
    const auto real = get_long(words, block::real.first, settings.word_order);
    const auto meant =
        range.overlaps(block::real) ? real_if_swapped(real) : number_if_swapped(number);
    const auto advice =
        meant
            ? fmt::format("if the client means {:g}, set modbus_tcp.word_order to {}", *meant,
                          settings.word_order == WordOrder::high_first ? "low-first" : "high-first")
            : "";
    try {
        if (range.overlaps(block::number)) {
            write.set_number(static_cast<std::int32_t>(number));
        }
        if (range.overlaps(block::real)) {
            // A round float with swapped words is subnormal, and would show as 0.
            if (meant && std::fpclassify(std::bit_cast<float>(real)) == FP_SUBNORMAL) {
                throw Error(Reason::bad_value, "the float is too small to be a measurement");
            }
            write.set_real(std::bit_cast<float>(real));
        }
        if (text) {
            write.set_text(*text);
        }
        auto commit = write.plan();
        if (meant) {
            log::warning("{} wrote an unlikely number for display {}; {}", owner.name,
                         quote(display.name()), advice);
        }
        return commit;
    } catch (const Error& error) {
        if (!meant) {
            throw;
        }
        throw Error(error.reason(), "{}; {}", error.what(), advice);
    }
}

}  // namespace signbus::api
