#include <algorithm>

#include "signbus/base/log.hpp"
#include "signbus/site/records.hpp"

namespace signbus::site {
namespace {

const Names way_names{"json", "modbus", "mqtt"};

constexpr std::array<std::pair<const char*, int Presets::*>, 5> plain_presets{{
    {"blink", &Presets::blink},
    {"effect", &Presets::effect},
    {"speed", &Presets::speed},
    {"priority", &Presets::priority},
    {"ttl", &Presets::ttl},
}};

Value presets_to_value(const Presets& presets) {
    Value all = Object{};
    const auto add = [&](std::string_view key, int number) {
        if (number != 0) {
            all.set(key, number);
        }
    };
    if (presets.decimals) {
        all.set("decimals", presets.decimals);
    }
    for (const auto& [key, member] : plain_presets) {
        add(key, presets.*member);
    }
    for (std::size_t index = 0; index < presets.bands.size(); ++index) {
        add(fmt::format("band{}", index), presets.bands.at(index));
    }
    add("float", presets.from_float ? 1 : 0);
    return all;
}

Presets read_presets(const Value& saved) {
    Presets presets{.from_float = saved.find("float") != nullptr};
    if (const Value* decimals = saved.find("decimals")) {
        presets.decimals = static_cast<int>(decimals->integer());
    }
    for (const auto& [key, member] : plain_presets) {
        presets.*member = static_cast<int>(saved[key].integer());
    }
    for (std::size_t index = 0; index < presets.bands.size(); ++index) {
        presets.bands.at(index) = low_word(saved[fmt::format("band{}", index)].integer());
    }
    return presets;
}

Owner read_owner(const Value& claim) {
    const auto prefix = Owner{"", Owner::Way::modbus}.text();
    Owner owner{claim["owner"].text()};
    if (const Value* way = claim.find("way")) {
        owner.way = static_cast<Owner::Way>(read_choice(*way, way_names));
    } else if (owner.name.starts_with(prefix)) {
        owner.way = Owner::Way::modbus;
    }
    owner.name.erase(0, owner.way == Owner::Way::modbus ? prefix.size() : 0);
    return owner;
}

Claim read_claim(const Value& saved, const Moment& moment) {
    const bool timed = !saved["ttl"].is_null();
    if (timed && !moment.elapsed) {
        throw Error("", "it has a ttl, and the clock can't tell how long the gateway was off");
    }
    return {static_cast<int>(read_integer(saved["priority"], min_priority, max_priority)),
            share(content::parse(saved["content"])),
            timed ? moment.now + from_seconds(saved["ttl"].number()) - *moment.elapsed : never,
            read_owner(saved)};
}

}  // namespace

bool stands_for(const DisplayRecord& saved, const DisplayRecord& record, TimePoint now,
                bool exact) {
    const auto same_claim = [&](const Claim& old, const Claim& claim) {
        const auto slack = exact || claim.expires == never
                               ? Duration{}
                               : std::max<Duration>(0s, claim.expires - now) / 10;
        return old.priority == claim.priority && old.expires <= claim.expires &&
               old.expires >= claim.expires - slack && old.owner.way == claim.owner.way &&
               (!exact || old.owner == claim.owner) && alike(old.content, claim.content);
    };
    const auto plain = [](const DisplayRecord& one) {
        return std::tie(one.settings, one.presets, one.place, one.used, one.dimmed, one.forwarded,
                        one.driver_notes);
    };
    return std::ranges::equal(saved.claims.all(), record.claims.all(), same_claim) &&
           plain(saved) == plain(record) && saved.refusal.empty() == record.refusal.empty();
}

Value to_value(const DisplayRecord& record, TimePoint now) {
    List claims;
    for (const auto& claim : record.claims.all()) {
        claims.push_back(claim.describe(now));
        claims.back().set("way", way_names.at(static_cast<std::size_t>(claim.owner.way)));
    }
    const auto over = record.forwarded.value_or(nullptr);
    return Object{{"claims", std::move(claims)},
                  {"brightness", drivers::brightness_value(record.settings)},
                  {"power", record.settings.power},
                  {"presets", presets_to_value(record.presets)},
                  {"place", record.place},
                  {"used", record.used},
                  {"dimmed", record.dimmed},
                  {"refusal", or_null(record.refusal)},
                  {"driver", record.driver_notes},
                  {"paused", record.forwarded.has_value()},
                  {"paused_over", over ? content::to_value(*over) : Value()}};
}

bool read(const Value& saved, const Moment& moment, const std::string& name,
          DisplayRecord& record) {
    bool whole = true;
    for (const auto& claim : saved["claims"].items()) {
        try {
            record.claims.put(read_claim(claim, moment));
        } catch (const Error& error) {
            log::warning("dropped a saved claim of display {}: {}", quote(name), error.what());
            whole = false;
        }
    }
    if (!saved["brightness"].is_null()) {
        record.settings.brightness = drivers::read_brightness(saved["brightness"]);
    }
    if (!saved["power"].is_null()) {
        record.settings.power = saved["power"].is_true();
    }
    record.presets = read_presets(saved["presets"]);
    record.place = saved["place"].text();
    record.used = saved["used"].is_true();
    record.dimmed = saved["dimmed"].is_true();
    record.refusal = saved["refusal"].text();
    record.driver_notes = saved["driver"];
    if (saved["paused"].is_true()) {
        // Whatever rebooted the gateway may have wiped the sign too.
        const auto& over = saved["paused_over"];
        if (moment.same_boot || over.is_null()) {
            record.forwarded = over.is_null() ? nullptr : share(content::parse(over));
        }
        whole &= record.forwarded.has_value();
    }
    return whole;
}

}  // namespace signbus::site
