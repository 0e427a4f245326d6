#pragma once

#include "signbus/drivers/driver.hpp"

/// The BX-5K and 6K protocol. Numbers travel low byte first.
namespace signbus::drivers::onbon {

constexpr std::string_view address_space = "Onbon";

/// A command's group, and its number there.
enum Code : unsigned {
    ack = 0xA000,
    nack = 0xA001,
    read_status = 0xA102,
    ping = 0xA200,
    set_clock = 0xA203,
    read_panel = 0xA20A,
    set_power = 0xA300,
    set_brightness = 0xA302,
    write_areas = 0xA306,
    open_dots = 0xA401,
    write_dots = 0xA403,
    close_dots = 0xA404,
};

/// What goes in a frame.
struct CardCommand {
    Code code = ping;
    Bytes arguments;
    /// The first of the two spare bytes.
    std::uint8_t spare = 0;
    /// While it has text areas, the card shows those alone, and not its stored programs.
    bool over_programs = false;
    bool operator==(const CardCommand&) const = default;
};

bus::Request request_for(int address, const CardCommand& command);
CardCommand clock_command(WallTime time);

/// Of a reply: 0, or the card's error code.
int error_in(ByteView reply);
/// The card doesn't know the command.
inline bool is_unknown_command(int error) { return error == 1 || error == 2; }
Verdict check_reply(const bus::Result& result);

struct Status {
    bool on = false;
    int brightness = 0;
    /// Seconds since midnight; and the month and day, as in 1225.
    int time_of_day = 0;
    int date = 0;
    int programs = 0;
    bool has_dots = false;
    Bytes areas;

    /// None if the reply is a refusal, or too short.
    static std::optional<Status> from(ByteView reply);
};

/// How a card wants its dots: a byte for each colour in turn.
enum class Planes { none, mono, red_green, green_red };

/// What a card has been set up to drive.
struct Panel {
    int type = 0;
    int width = 0;
    int height = 0;
    Planes planes = Planes::none;

    static std::optional<Panel> from(ByteView reply);
    bool operator==(const Panel&) const = default;
};

}  // namespace signbus::drivers::onbon
