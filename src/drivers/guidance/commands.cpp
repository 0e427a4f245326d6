#include "commands.hpp"

#include <algorithm>
#include <sstream>

namespace signbus::drivers::guidance {
namespace {

const Names interval_units{"day", "hour", "minute"};

/// The text unit or the band unit that a diagnostic is for.
struct Part {
    bool bands = false;
    int unit = 1;
};

Part read_part(Fields& args) {
    return {args.choice("part", {"text", "bands"}) == 1, args.integer("unit", 1, 2).value_or(1)};
}

Task<Words> read_long(bus::Link& link, int address, int first, int count) {
    Words all;
    for (int done = 0; done < count; done += max_read) {
        const auto words =
            co_await read_registers(link, address, first + done, std::min(max_read, count - done));
        all.insert(all.end(), words.begin(), words.end());
    }
    co_return all;
}

Task<Value> read_settings(bus::Link& link, int address) {
    const auto general =
        co_await read_registers(link, address, reg::general.first, reg::general.count);
    const auto sizes = co_await read_registers(link, address, reg::sizes.first, reg::sizes.count);
    const auto own = co_await read_registers(link, address, reg::temperature,
                                             reg::hourly_brightness.end() - reg::temperature);
    Object all = describe_general(general);
    std::ranges::move(Sizes::from(sizes).describe(), std::back_inserter(all));
    all.insert(all.end(), {{"temperature", low_byte(own[0])},
                           {"lamp_threshold", low_byte(own[1])},
                           {"current_red", high_byte(own[2])},
                           {"current_green", low_byte(own[2])},
                           {"hourly_brightness", list_of(to_bytes(std::span(own).subspan(3)))}});
    co_return all;
}

/// A sign that is testing itself answers "busy" until it has the results.
Task<Value> fault_rates(bus::Link& link, int address, Sizes sizes, Part part, bool test_first) {
    const int area = part.bands ? reg::band_test : reg::text_test;
    co_await ask(link, address, modbus::write_request(area + 1, part.unit));
    if (test_first) {
        co_await ask(link, address, modbus::write_request(area, 1));
        co_await link.sleep(500ms);
    }
    const auto words = co_await read_long(
        link, address, area + 2,
        1 + (part.bands ? (sizes.segments + 15) / 16 : (sizes.test_modules + 1) / 2));
    Object result{{"fault_rate", words[0]}};
    if (part.bands) {
        List faulty;
        for (int segment = 0; segment < sizes.segments; ++segment) {
            if (((words[1 + (segment / 16)] >> (segment % 16)) & 1) != 0) {
                faulty.emplace_back(segment);
            }
        }
        result.push_back({"faulty_segments", faulty});
    } else {
        auto rates = to_bytes(std::span(words).subspan(1));
        rates.resize(sizes.test_modules);
        result.push_back({"modules", list_of(rates)});
    }
    result.push_back({"words", list_of(words)});
    co_return result;
}

Task<Value> read_map(bus::Link& link, int address, int area, int unit, modbus::Range modules,
                     int count) {
    List all;
    for (int module = modules.first; module < modules.end(); ++module) {
        const Words selection{low_word(unit), low_word(module)};
        co_await ask(link, address, modbus::write_request(area, selection));
        const auto words = co_await read_long(link, address, area + 2, count);
        std::string dots;
        for (const auto word : words) {
            dots += fmt::format("{:04X}", word);
        }
        all.emplace_back(Object{{"module", module}, {"dots", dots}, {"words", list_of(words)}});
    }
    co_return Object{{"modules", all}};
}

Task<Value> pixel_map(bus::Link& link, int address, const Sizes& sizes, Fields& args) {
    constexpr int text_module_dots = 16 * 16;
    const auto part = read_part(args);
    const bool live = args.choice("map", {"fault", "live"}) == 1;
    const int area = part.bands ? (live ? reg::band_live_map : reg::band_fault_map)
                                : (live ? reg::text_live_map : reg::text_fault_map);
    const auto module = args.integer("module", 1, part.bands ? 255 : 200);
    const int every =
        part.bands ? sizes.band_modules : std::min(200, sizes.modules_across * sizes.modules_down);
    const int words =
        args.integer("words", 1, 254)
            .value_or(((part.bands ? sizes.band_module_dots : text_module_dots) + 3) / 4);
    return read_map(link, address, area, part.unit,
                    module ? modbus::Range{*module, 1} : modbus::Range{1, every}, words);
}

Bytes self_test_schedule(Fields& args) {
    args.require({"at", "every", "unit"});
    std::istringstream text(*args.text("at") + ":0");
    int hour = -1;
    int minute = -1;
    int second = -1;
    char colon = 0;
    text >> hour >> colon >> minute >> colon >> second;
    if (!text || hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 59) {
        args.reject("at", "at must be a time of day such as 02:30");
    }
    return modbus::write_request(
        reg::self_test_start,
        Words{make_word(to_bcd(hour), to_bcd(minute)), make_word(0, to_bcd(second)),
              make_word(1 + *args.choice("unit", interval_units), *args.integer("every", 0, 59))});
}

Bytes hourly_brightness(Fields& args) {
    args.require({"levels"});
    const auto levels = args.integers("levels", 24, 0, top_brightness);
    if (levels.size() != 24) {
        args.reject("levels", "levels needs 24 values, from midnight on");
    }
    return modbus::write_request(reg::hourly_brightness.first,
                                 to_words(Bytes(levels.begin(), levels.end())));
}

Bytes currents(Fields& args) {
    args.require({"red", "green"});
    return modbus::write_request(
        reg::currents, make_word(*args.integer("red", 0, 63), *args.integer("green", 0, 63)));
}

Bytes one_register(Fields& args, std::string_view key, int number, int max) {
    args.require({key});
    return modbus::write_request(number, *args.integer(key, 0, max));
}

}  // namespace

Object describe_general(const Words& words) {
    const auto at = [&](int number) { return words.at(number - reg::general.first); };
    const std::size_t unit = high_byte(at(reg::self_test_interval));
    const auto start =
        fmt::format("{:02X}:{:02X}:{:02X}", high_byte(at(reg::self_test_start)),
                    low_byte(at(reg::self_test_start)), low_byte(at(reg::self_test_start + 1)));
    return {{"silence_timeout", at(reg::silence_timeout)},
            {"virtual_connection", low_byte(at(reg::virtual_connection)) != 0},
            {"brightness_mode", low_byte(at(reg::brightness_mode)) == 0 ? "auto" : "manual"},
            {"brightness_level", low_byte(at(reg::brightness))},
            {"screen_on", low_byte(at(reg::screen)) != 0},
            {"self_test", Object{{"at", start},
                                 {"every", low_byte(at(reg::self_test_interval))},
                                 {"unit", unit >= 1 && unit <= interval_units.size()
                                              ? Value(interval_units[unit - 1])
                                              : Value()}}},
            {"clock", clock_text(std::span(words).subspan(reg::clock - reg::general.first))},
            {"text_units", low_byte(at(reg::text_units))},
            {"band_units", low_byte(at(reg::band_units))},
            {"fixed_units", low_byte(at(reg::fixed_units))}};
}

std::vector<Command> make_commands(int address, const Sizes& sizes) {
    const auto writing = [address](auto request) {
        return [=](bus::Link& link, Fields& args) {
            return send_writes(link, address, {request(args)});
        };
    };
    const auto rates = [address, &sizes](bool test_first) {
        return [=, &sizes](bus::Link& link, Fields& args) {
            return fault_rates(link, address, sizes, read_part(args), test_first);
        };
    };
    constexpr auto diagnostic = bus::Urgency::diagnostic;
    return {
        {"read_settings", "",
         [address](bus::Link& link, Fields&) { return read_settings(link, address); }},
        {"set_clock", "",
         [address](bus::Link& link, Fields&) {
             return send_writes(
                 link, address,
                 {modbus::write_request(reg::clock, clock_words(link.clock().wall()))});
         }},
        {"set_silence_timeout", "seconds", writing([](Fields& args) {
             return one_register(args, "seconds", reg::silence_timeout, 0xFFFF);
         })},
        {"set_virtual_connection", "on", writing([](Fields& args) {
             args.require({"on"});
             return modbus::write_request(reg::virtual_connection, *args.flag("on") ? 1 : 0);
         }),
         true},
        {"set_hourly_brightness", "levels", writing(hourly_brightness)},
        {"set_lamp_threshold", "level", writing([](Fields& args) {
             return one_register(args, "level", reg::lamp_threshold, top_brightness);
         })},
        {"set_currents", "red green", writing(currents), true},
        {"set_self_test_schedule", "at every unit", writing(self_test_schedule)},
        {"self_test", "[part] [unit]", rates(true), false, diagnostic},
        {"fault_rates", "[part] [unit]", rates(false), false, diagnostic},
        {"pixel_map", "[part] [map] [module] [unit] [words]",
         [address, &sizes](bus::Link& link, Fields& args) {
             return pixel_map(link, address, sizes, args);
         },
         false, diagnostic},
    };
}

}  // namespace signbus::drivers::guidance
