#pragma once

#include "signbus/api/modbus/registers.hpp"
#include "text_registers.hpp"

/// The hundred registers that stand for one display.
namespace signbus::api {

namespace block {
constexpr modbus::Range number{0, 2};
constexpr int decimals = 2;
constexpr int blink = 3;
constexpr int effect = 4;
constexpr int speed = 5;  // tenths of a step a second
constexpr int brightness = 6;
constexpr int power = 7;
constexpr int priority = 8;
constexpr int ttl = 9;
constexpr int release = 10;
constexpr modbus::Range real{12, 2};
constexpr modbus::Range text{16, text_registers};
constexpr modbus::Range bands{64, 18};  // six times: first segment, count, colour
// Read-only from here on.
constexpr int status = 84;
constexpr int health = 85;
constexpr int delivery = 86;
constexpr int shown_priority = 87;
constexpr int shown_kind = 88;
constexpr int temperature = 89;
constexpr modbus::Range faults{90, 3};
constexpr int keys_down = 93;
constexpr int key_presses = 94;
constexpr modbus::Range last_keys{95, 2};
constexpr int timeouts = 97;
constexpr int crc_errors = 98;
constexpr int response_ms = 99;
}  // namespace block

/// A checked write, ready to apply.
using Commit = std::function<void()>;

/// What a write makes of the text's registers.
struct TextWrite {
    Words words;
    /// None while they aren't to be shown.
    std::optional<std::string> text;
};

/// The claim at the block's priority, if there is one.
const site::Claim* own_claim(const site::Display& display);
/// What SCADA last wrote, even while something else shows; failing that, what is shown.
const site::SharedContent& readable_content(const site::Display& display);
/// The same as text; empty for a number.
std::string readable_text(const site::Display& display);
std::uint16_t status_bits(const site::Display& display);
/// The number in the units that SCADA writes it in; 0 if the display has none.
std::int64_t scaled_number(const site::Display& display);
/// Without its text.
Words read_block(const site::Display& display, const MapSettings& settings);

// These throw Error: with reason "bad_address" for a register that can't be written.
Commit plan_number(site::Display& display, std::int64_t number, TimePoint now,
                   const site::Owner& owner);
/// The values hold no half of a pair. Those for the text count only through `text`.
Commit plan_block(site::Display& display, int offset, std::span<const std::uint16_t> values,
                  const std::optional<TextWrite>& text, const MapSettings& settings, TimePoint now,
                  const site::Owner& owner);

}  // namespace signbus::api
