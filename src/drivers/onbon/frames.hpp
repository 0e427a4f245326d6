#pragma once

#include "signbus/drivers/driver.hpp"

/// This file has the protocol of the BX-5K and BX-6K cards. Numbers are sent low byte first.
namespace signbus::drivers::onbon {

constexpr std::string_view address_space = "Onbon";

/// The high byte is the command's group, and the low byte is its number in the group.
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

/// The command that one frame carries.
struct CardCommand {
    Code code = ping;
    Bytes arguments;
    /// The first of the two spare bytes.
    std::uint8_t spare = 0;
    /// While the card has text areas, it shows only those areas, and not its stored programs.
    bool over_programs = false;
    bool operator==(const CardCommand&) const = default;
};

bus::Request request_for(int address, const CardCommand& command);
CardCommand clock_command(WallTime time);

/// Gives the card's error code from a reply, or 0 if there is no error.
int error_in(ByteView reply);
/// Whether the error code means that the card does not know the command.
inline bool is_unknown_command(int error) { return error == 1 || error == 2; }
Verdict check_reply(const bus::Result& result);

struct Status {
    bool on = false;
    int brightness = 0;
    /// `time_of_day` is in seconds since midnight. `date` is the month and the day, as in 1225.
    int time_of_day = 0;
    int date = 0;
    int programs = 0;
    bool has_dots = false;
    Bytes areas;

    /// Gives none if the reply is a refusal, or is too short.
    static std::optional<Status> from(ByteView reply);
};

/// The form in which a card takes dots. With two colours, their bytes alternate in this order.
enum class Planes { none, mono, red_green, green_red };

/// The panel that a card has been set up to drive.
struct Panel {
    int type = 0;
    int width = 0;
    int height = 0;
    Planes planes = Planes::none;

    static std::optional<Panel> from(ByteView reply);
    bool operator==(const Panel&) const = default;
};

}  // namespace signbus::drivers::onbon
