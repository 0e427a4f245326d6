#pragma once

#include "register_table.hpp"
#include "text_registers.hpp"

/// The hundred registers that stand for one display.
namespace signbus::api {

/// The offsets of the registers that can be written. The register table has the others.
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

}  // namespace block

/// The brightness reads as this while none has been set. Writing it back changes nothing.
constexpr std::uint16_t no_brightness = 0xFFFF;

/// A checked write, ready to apply.
using Commit = std::function<void()>;

/// What a write makes of the text's registers.
struct TextWrite {
    Words words;
    /// This is empty while the registers are not to be shown.
    std::optional<std::string> text;
};

/// The claim at the block's priority, if there is one.
const site::Claim* own_claim(const site::Display& display);
/// Gives what SCADA last wrote, even while something else shows. If SCADA has no claim, this gives
/// what is wanted.
const site::SharedContent& readable_content(const site::Display& display);
/// Gives the text of `readable_content`, which is empty for a number.
std::string readable_text(const site::Display& display);

// These throw Error: with reason "bad_address" for a register that can't be written.
Commit plan_number(site::Display& display, std::int64_t number, TimePoint now,
                   const site::Owner& owner);
/// The values must not hold half of a pair. Values for the text's registers are ignored, and `text`
/// is used instead.
Commit plan_block(site::Display& display, int offset, std::span<const std::uint16_t> values,
                  const std::optional<TextWrite>& text, const MapSettings& settings, TimePoint now,
                  const site::Owner& owner);

}  // namespace signbus::api
