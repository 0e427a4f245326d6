#pragma once

#include "signbus/site/site.hpp"

// A card is what the status page shows of one display, zone or device. The page asks every second,
// and gets only the cards that differ from the last time. So a card is cheap to make and to
// compare. Its JSON is made from the card and the config alone, so that no field can be shown and
// yet not be compared.
namespace signbus::api {

struct DisplayCard {
    DisplayCard() = default;
    explicit DisplayCard(const site::Display& display);
    bool operator==(const DisplayCard&) const = default;

    /// Equal content makes an equal card, even if it is another copy.
    struct Wanted {
        site::SharedContent content;
        bool operator==(const Wanted& other) const { return site::alike(content, other.content); }
    };

    std::uint64_t revision = 0;
    Wanted wanted;
    int priority = 0;
    site::Source source = site::Source::none;
    const site::Message* message = nullptr;
    std::optional<site::Delivery> delivery;
    bus::Health health = bus::Health::unknown;
    Problem problem;
    std::string refusal;
    std::vector<site::Claim> claims;
    drivers::DisplaySettings settings;
    bool power = true;
    bool answers = false;
    /// The display shows lines of text, and not a few digits.
    bool wide = false;
    /// The gateway can draw what the display shows.
    bool has_picture = false;

private:
    DisplayCard(const site::Display& display, site::DisplayStatus status);
};

struct DeviceCard {
    DeviceCard() = default;
    explicit DeviceCard(const site::Device& device);
    bool operator==(const DeviceCard&) const = default;

    site::DeviceStatus status;
    std::uint64_t missed_periods = 0;
    /// Only the first few points are shown.
    std::vector<site::PointStatus> points;
};

/// A claim's end is given in seconds from `epoch`. `started` tells this run of the daemon from
/// others.
Value card_json(const DisplayCard& card, const site::DisplayConfig& config, TimePoint epoch,
                WallTime started);
Value card_json(const DeviceCard& card, const site::DeviceConfig& config);
/// A zone's card is its status. The age changes all the time, so it is not compared.
Value card_json(const site::ZoneStatus& card, const site::ZoneConfig& config,
                std::optional<Duration> age);

}  // namespace signbus::api
