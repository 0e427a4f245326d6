#include "../walk.hpp"
#include "display_block.hpp"

namespace signbus::api {
namespace {

struct Tag {
    const char* name;
    /// For slot 0.
    modbus::Range registers;
    const char* type;
    bool writable;
    const char* description;
};

const std::vector<Tag> gateway_tags{
    {"map_version", {0, 1}, "uint16", false, "Map version"},
    {"heartbeat", {1, 1}, "uint16", false, "Seconds since start"},
    {"displays_online", {2, 1}, "uint16", false, "Displays online"},
    {"displays_offline", {3, 1}, "uint16", false, "Displays offline"},
    {"buses_down", {4, 1}, "uint16", false, "Buses that are not up"},
    {"displays_failed", {7, 1}, "uint16", false, "Displays whose content failed"},
    {"zones_unknown", {9, 1}, "uint16", false, "Zones that are unknown"},
    {"storage_failing", {10, 1}, "uint16", false, "Set while the state can't be saved"},
};

const std::vector<Tag> zone_tags{
    {"free", {table::zone_free.first, 1}, "uint16", true, "Free spaces; 65535 is unknown"},
    {"mode",
     {table::zone_mode.first, 1},
     "uint16",
     true,
     "Mode: 0 auto, 1 full, 2 closed, 3 open, 4 blank"},
    {"state",
     {table::zone_state.first, 1},
     "uint16",
     false,
     "State: 0 unknown, 1 available, 2 almost full, 3 full, 4 closed, 5 open, 6 blank"},
    {"capacity", {table::zone_capacity.first, 1}, "uint16", false, "Capacity"},
    {"occupied",
     {table::zone_occupied.first, 1},
     "uint16",
     true,
     "Occupied spaces; 65535 is unknown"},
    {"available",
     {table::zone_available.first, 1},
     "uint16",
     false,
     "Free spaces less the reserve"},
    {"flags", {table::zone_flags.first, 1}, "bits", false, "Bits: 0 clamped, 1 stale"},
    {"warnings",
     {table::zone_warnings.first, 1},
     "bits",
     false,
     "Bits: 0 two writers on one pair, 1 last write refused"},
};

const std::vector<Tag> display_tags{
    {"number", {table::number.first, 1}, "int16", true, "The number to show"},
    {"status",
     {table::status.first, 1},
     "bits",
     false,
     "Bits: 0 online, 1 delivered, 2 device fault, 3 overridden, 4 switched off, 5 last write "
     "refused"},
    {"source",
     {table::source.first, 1},
     "uint16",
     false,
     "Source: 0 none, 1 idle, 2 zone, 3 message, 4 claim, 5 identify, 6 forwarded, 7 off"},
    {"on_stop",
     {table::on_stop.first, 1},
     "uint16",
     false,
     "At a stop: 0 withdraw, 1 keep, 2 content"},
    {"claim_ttl",
     {table::claim_ttl.first, 1},
     "uint16",
     false,
     "Seconds that a claim with no ttl lasts; 0 is for ever"},
};

/// By offset in the block.
const std::vector<Tag> block_tags{
    {"number32", block::number, "int32", true, "The number to show"},
    {"decimals", {block::decimals, 1}, "uint16", true, "Decimals of the number"},
    {"blink", {block::blink, 1}, "uint16", true, "Blink: 0 or 1"},
    {"effect",
     {block::effect, 1},
     "uint16",
     true,
     "Effect: 0 none, 1 left, 2 right, 3 up, 4 down, 5 typewriter, 6 marquee"},
    {"speed", {block::speed, 1}, "uint16", true, "Tenths of a step a second"},
    {"brightness",
     {block::brightness, 1},
     "uint16",
     true,
     "Brightness, 0 to 100; 255 is automatic"},
    {"power", {block::power, 1}, "uint16", true, "Power: 0 or 1"},
    {"priority", {block::priority, 1}, "uint16", true, "Priority of later writes; 0 is 50"},
    {"ttl", {block::ttl, 1}, "uint16", true, "Seconds that later writes last; 0 is for ever"},
    {"release", {block::release, 1}, "uint16", true, "Write 1 to release the claim"},
    {"float", block::real, "float32", true, "The number to show"},
    {"text", block::text, "string", true, "Text, in ASCII or GB2312"},
    {"bands", block::bands, "uint16", true, "Six light bands: first segment, count, colour"},
    {"health", {block::health, 1}, "uint16", false, "Health: 0 unknown, 1 online, 2 offline"},
    {"delivery",
     {block::delivery, 1},
     "uint16",
     false,
     "Delivery: 1 pending, 2 confirmed, 3 sent, 5 overridden, 6 failed"},
    {"temperature",
     {block::temperature, 1},
     "uint16",
     false,
     "Temperature, if the device reports it"},
    {"faults", block::faults, "uint16", false,
     "Fault bits and numbers, if the device reports them"},
    {"keys_down", {block::keys_down, 1}, "bits", false, "Keys that are down"},
    {"key_presses", {block::key_presses, 1}, "uint16", false, "Key presses so far"},
    {"last_keys", block::last_keys, "uint16", false,
     "The last four keys, a byte each, newest first"},
};

const Tag adjust_tag{"adjust",
                     {table::zone_adjust.first, 2},
                     "int16",
                     true,
                     "A new sequence number, and a change of free spaces"};

const Tag device_tag{"status",
                     {table::device_status.first, 1},
                     "bits",
                     false,
                     "Bits: 0 online, 2 a point can't be read"};

const std::vector<Tag> point_tags{
    {"int",
     {table::point_integer.first, 2},
     "int32",
     false,
     "The value, rounded; -2147483648 is none"},
    {"float", {table::point_real.first, 2}, "float32", false, "The value; NaN is none"},
    {"valid", {table::point_valid.first, 1}, "uint16", false, "1 while it has a value"},
};

Value describe_tag(const std::string& owner, const Tag& tag, int offset, bool writable) {
    return Object{{"name", fmt::format("{}.{}", owner, tag.name)},
                  {"address", tag.registers.first + offset},
                  {"count", tag.registers.count},
                  {"type", tag.type},
                  {"access", writable ? "read-write" : "read"},
                  {"description", tag.description}};
}

void add_zone_tags(List& all, const site::Zone& zone) {
    const auto owner = "zone." + zone.name();
    const bool takes_counts = !zone.is_sum() && !zone.config().source.is_live();
    if (const auto slot = zone.config().slot) {
        for (const auto& tag : zone_tags) {
            const bool settable = takes_counts || table::zone_mode.contains(tag.registers.first);
            all.push_back(describe_tag(owner, tag, *slot, tag.writable && settable));
        }
        if (takes_counts) {
            all.push_back(describe_tag(owner, adjust_tag, *slot * 2, true));
        }
    }
    for (const int slot : zone.config().adjust_slots) {
        all.push_back(describe_tag(owner, adjust_tag, slot * 2, true));
        all.back().set("name", fmt::format("{}.adjust_{}", owner, slot));
    }
}

void add_display_tags(List& all, const site::Display& display) {
    const auto slot = display.config().slot;
    if (!slot) {
        return;
    }
    const auto owner = "display." + display.name();
    for (const auto& tag : display_tags) {
        all.push_back(describe_tag(owner, tag, *slot, tag.writable));
    }
    for (const auto& tag : block_tags) {
        all.push_back(describe_tag(owner, tag, table::blocks.first + (*slot * table::block_size),
                                   tag.writable));
    }
}

void add_device_tags(List& all, const site::Device& device) {
    if (const auto slot = device.config().slot) {
        all.push_back(describe_tag("device." + device.name(), device_tag, *slot, false));
    }
    for (const auto& point : device.config().points) {
        for (int index = 0; point.slot && index < point.size(); ++index) {
            const auto owner = fmt::format("point.{}.{}{}", device.name(), point.name,
                                           point.count ? fmt::format(".{}", index) : "");
            for (const auto& tag : point_tags) {
                all.push_back(
                    describe_tag(owner, tag, (*point.slot + index) * tag.registers.count, false));
            }
        }
    }
}

}  // namespace

Task<List> list_tags(Fiber& fiber, const site::Site& site) {
    List all;
    for (const auto& tag : gateway_tags) {
        all.push_back(describe_tag("gateway", tag, 0, false));
    }
    const ZoneVisitor add_zone = std::bind_front(add_zone_tags, std::ref(all));
    co_await walk(fiber, site, zone_names(site), add_zone);
    const DisplayVisitor add_display = std::bind_front(add_display_tags, std::ref(all));
    co_await walk(fiber, site, display_names(site), add_display);
    const DeviceVisitor add_device = std::bind_front(add_device_tags, std::ref(all));
    co_await walk(fiber, site, device_names(site), add_device);
    co_return all;
}

}  // namespace signbus::api
