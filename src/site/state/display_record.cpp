#include <algorithm>
#include <utility>

#include "signbus/base/log.hpp"
#include "signbus/site/state/records.hpp"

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
    if (!presets.text.empty()) {
        all.set("text", list_of(presets.text));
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
    for (const auto& word : saved["text"].items()) {
        presets.text.push_back(low_word(word.integer()));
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

void read_claim(const Value& saved, const LoadTime& load_time, Claims& claims,
                std::vector<HeldClaim>& held) {
    const bool timed = !saved["ttl"].is_null();
    const auto ttl = from_seconds(saved["ttl"].number());
    Claim claim{static_cast<int>(read_integer(saved["priority"], min_priority, max_priority)),
                share(content::parse(saved["content"])),
                timed ? load_time.now + ttl - load_time.elapsed.value_or(0s) : never,
                read_owner(saved)};
    if (const Value* until = saved.find("until_ms")) {
        held.push_back({std::move(claim), from_epoch_ms(until->integer())});
    } else if (!timed || load_time.elapsed) {
        claims.put(std::move(claim));
    } else if (load_time.written) {
        held.push_back({std::move(claim), *load_time.written + ttl});
    } else {
        throw Error(Reason::bad_value,
                    "it has a ttl, and the clock was not synchronised when it was saved");
    }
}

Value claim_to_value(const Claim& claim, TimePoint now) {
    Value saved = claim.describe(now);
    saved.set("way", way_names.at(static_cast<std::size_t>(claim.owner.way)));
    return saved;
}

}  // namespace

std::vector<int> DisplayRecord::held_priorities(TimePoint now) const {
    std::vector<int> priorities;
    for (const auto& [claim, until] : held) {
        if (claim.expires > now) {
            priorities.push_back(claim.priority);
        }
    }
    return priorities;
}

bool is_timed(const DisplayRecord& record) {
    return !record.held.empty() || record.claims.next_expiry() != never;
}

void restore_held(DisplayRecord& record, TimePoint now, WallTime wall) {
    for (auto& [claim, until] : std::exchange(record.held, {})) {
        const auto end = now + (until - wall);
        if (end > now && end < claim.expires + clock_tolerance) {
            claim.expires = std::min(claim.expires, end);
            record.claims.put(std::move(claim));
        }
    }
}

bool is_saved_as(const DisplayRecord& saved, const DisplayRecord& record, TimePoint now,
                 bool exact) {
    const auto same_claim = [&](const Claim& old, const Claim& claim) {
        const auto slack = exact || claim.expires == never
                               ? Duration{}
                               : std::max<Duration>(0s, claim.expires - now) / 10;
        return old.priority == claim.priority && old.expires <= claim.expires &&
               old.expires >= claim.expires - slack && old.owner.way == claim.owner.way &&
               (!exact || old.owner == claim.owner) && alike(old.content, claim.content);
    };
    if (!std::ranges::equal(saved.claims.all(), record.claims.all(), same_claim) ||
        saved.refusal.empty() != record.refusal.empty()) {
        return false;
    }
    // Every field that is not named here must be equal, so a new field is compared too.
    DisplayRecord tolerated = record;
    tolerated.claims = saved.claims;
    tolerated.refusal = saved.refusal;
    return tolerated == saved;
}

Value to_value(const DisplayRecord& record, TimePoint now) {
    // A new field stops this line from compiling, so that it cannot be forgotten here.
    const auto& [claims, held, settings, presets, place, used, dimmed, forwarded, forwarded_family,
                 driver_notes, refusal] = record;
    List saved_claims;
    for (const auto& claim : claims.all()) {
        saved_claims.push_back(claim_to_value(claim, now));
    }
    const auto over = forwarded.value_or(nullptr);
    Value saved = Object{{"claims", std::move(saved_claims)},
                         {"brightness", drivers::brightness_value(settings)},
                         {"power", settings.power},
                         {"presets", presets_to_value(presets)},
                         {"place", place},
                         {"used", used},
                         {"dimmed", dimmed},
                         {"refusal", or_null(refusal)},
                         {"driver", driver_notes ? driver_notes->value : Value()},
                         {"paused", forwarded.has_value()},
                         {"paused_over", over ? content::to_value(*over) : Value()}};
    if (forwarded) {
        saved.set("paused_family", forwarded_family);
    }
    if (driver_notes) {
        saved.set("driver_family", driver_notes->family);
        saved.set("driver_place", driver_notes->place);
        saved.set("driver_setup", driver_notes->setup);
    }
    List saved_held;
    for (const auto& [claim, until] : held) {
        saved_held.push_back(claim_to_value(claim, now));
        saved_held.back().set("until_ms", to_epoch_ms(until));
    }
    if (!saved_held.empty()) {
        saved.set("held", std::move(saved_held));
    }
    return saved;
}

bool read(const Value& saved, const LoadTime& load_time, const std::string& name,
          DisplayRecord& record) {
    // A new field stops this line from compiling, so that it cannot be forgotten here.
    auto& [claims, held, settings, presets, place, used, dimmed, forwarded, forwarded_family,
           driver_notes, refusal] = record;
    bool whole = true;
    for (const auto* key : {"claims", "held"}) {
        for (const auto& claim : saved[key].items()) {
            try {
                read_claim(claim, load_time, claims, held);
            } catch (const Error& error) {
                log::warning("dropped a saved claim of display {}: {}", quote(name), error.what());
                whole = false;
            }
        }
    }
    if (!saved["brightness"].is_null()) {
        settings.brightness = drivers::read_brightness(saved["brightness"]);
    }
    if (!saved["power"].is_null()) {
        settings.power = saved["power"].is_true();
    }
    presets = read_presets(saved["presets"]);
    place = saved["place"].text();
    used = saved["used"].is_true();
    dimmed = saved["dimmed"].is_true();
    refusal = saved["refusal"].text();
    if (!saved["driver"].is_null()) {
        const auto& notes_place =
            saved[saved.find("driver_place") != nullptr ? "driver_place" : "place"];
        driver_notes = Shared(DriverNotes{saved["driver_family"].text(), notes_place.text(),
                                          saved["driver"], saved["driver_setup"].text()});
    }
    if (saved["paused"].is_true()) {
        // Whatever rebooted the gateway may have wiped the sign too, so content that was wanted is
        // sent again after a reboot.
        const auto& over = saved["paused_over"];
        if (load_time.elapsed || over.is_null()) {
            forwarded = over.is_null() ? nullptr : share(content::parse(over));
        }
        forwarded_family = saved["paused_family"].text();
        whole &= forwarded.has_value();
    }
    return whole;
}

}  // namespace signbus::site
