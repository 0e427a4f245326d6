// What clients do in a trial, by every way in.
#include "signbus/base/json.hpp"
#include "trial.hpp"

namespace signbus::test::invariant {
namespace {

bool took(const Value& result) {
    return result.find("code") == nullptr && result.find("error") == nullptr;
}

std::string forwarded_write(Kind kind, int number) {
    const auto text = hex(bytes_of(std::to_string(number)));
    switch (kind) {
        case Kind::zhongsheng: return fmt::format("06 0007 {:04X}", number);
        case Kind::guidance: return fmt::format("10 1500 0006 0C 0001 0100 0100 0000 {} 00", text);
        default: return fmt::format("10 0090 0002 04 0000 {:04X}", number);
    }
}

}  // namespace

Value Trial::call(std::string_view method, const std::string& params) {
    note("{} {}", method, params);
    auto result = rig_.call(method, params);
    if (!took(result)) {
        note("refused: {}", result["message"].text());
    }
    return result;
}

std::string Trial::modbus(int unit, const std::string& pdu) {
    note("modbus {}: {}", unit, pdu);
    auto reply = rig_.modbus(unit, pdu);
    note("reply {}", reply);
    return reply;
}

Value Trial::publish(int sign, std::string_view action, const std::string& payload) {
    note("MQTT {} {} {}", model_.plan().name(sign), action, payload);
    return rig_.publish(fmt::format("g/display/{}/{}", model_.plan().name(sign), action), payload);
}

Model::Claim Trial::make_claim(int sign, std::string& content) {
    Model::Claim claim{std::to_string(1000 + random_.below(9000)),
                       random_.pick<Duration>({0s, 0s, 20s, 20min})};
    content = fmt::format(R"({{"number": {}, "blink": {}}})", claim.text,
                          signs.at(sign).kind <= Kind::miaoxin && random_.one_in(4));
    switch (random_.below(12)) {
        case 0:
        case 1: claim.text = random_.pick({"7", "99", "100", "HELP"}); break;
        case 2:
        case 3: claim.text = signs.at(sign).kind == Kind::guidance ? long_text : "0.5"; break;
        case 4:
            claim.text = scrolling_text;
            claim.scrolls = true;
            break;
        case 5:
            if (signs.at(sign).kind != Kind::matrix) {
                claim.second_page = std::to_string(100 + random_.below(600));
                content = fmt::format(
                    R"({{"pages": [{{"number": {}, "seconds": 1}}, {{"text": "{}", "seconds": 2}}]}})",
                    claim.text, claim.second_page);
            }
            return claim;
        default: return claim;
    }
    content = fmt::format(R"({{"text": "{}", "effect": "{}"}})", claim.text,
                          claim.scrolls ? "scroll-left" : "none");
    return claim;
}

void Trial::show(int sign) {
    std::string content;
    auto claim = make_claim(sign, content);
    const int way = random_.below(4);
    int priority = way == 0 ? random_.pick({5, 20, 50}) : random_.pick({5, 20, 50, 50, 80});
    if (way == 1) {
        claim = {std::to_string(1 + random_.below(9999))};
        priority = 50;
    }
    checker_.allow(sign, claim.text, priority);
    checker_.allow(sign, claim.second_page);
    const auto params =
        fmt::format(R"("content": {}, "priority": {}{})", content, priority,
                    claim.ttl > 0s ? fmt::format(R"(, "ttl": {})", claim.ttl / 1s) : "");
    bool done = false;
    if (way == 0) {
        done = took(publish(sign, "show", "{" + params + "}"));
    } else if (way == 1) {
        const auto reply = modbus(
            255,
            fmt::format("06 {:04X} {:04X}", 3000 + signs.at(sign).display, std::stoi(claim.text)));
        // Exception 04 means that the change took effect, but was not saved.
        done = reply.starts_with("06") || (reply == "86 04" && !rig_.disk_error.empty());
    } else {
        done = took(call("display.show", fmt::format(R"({{"display": "{}", {}}})",
                                                     model_.plan().name(sign), params)));
    }
    if (done) {
        model_.claim(sign, priority, claim);
    } else if (claim.text != long_text && claim.fits(signs.at(sign))) {
        throw Error(Reason::internal, "content that fits was refused");
    }
}

void Trial::show_on_top(int sign, const std::string& number) {
    checker_.allow(sign, number, 80);
    model_.claim(sign, 80, {number});
    call("display.show",
         fmt::format(R"({{"display": "{}", "content": {{"number": {}}}, "priority": 80}})",
                     model_.plan().name(sign), number));
}

void Trial::dim(int sign, int brightness) {
    call("display.set", fmt::format(R"({{"display": "{}", "brightness": {}}})",
                                    model_.plan().name(sign), brightness));
    model_.display(sign).brightness = brightness;
}

/// The frames for a shorter number are lost, and nothing else.
void Trial::show_over_cut_wire(int sign) {
    const auto show_number = [&](const std::string& text) {
        show_on_top(sign, text);
        rig_.run(200ms);
    };
    checker_.allow_flash(sign);
    checker_.note_fault(sign);
    show_number("100");
    simulate(fmt::format("silence {} on", device_name(sign)));
    show_number("99");
    simulate(fmt::format("silence {} off", device_name(sign)));
}

/// Displays of one family that want the same number get a broadcast.
void Trial::show_group() {
    const auto text = std::to_string(1000 + random_.below(9000));
    const int priority = random_.pick({20, 80});
    for (int sign = 0; sign < sign_count; ++sign) {
        if (model_.plan().drives(sign) && signs.at(sign).bus == std::string("ramp")) {
            checker_.allow(sign, text, priority);
            model_.claim(sign, priority, {text, 20s});
        }
    }
    call("display.show",
         fmt::format(
             R"({{"group": "ramp", "content": {{"number": {}}}, "priority": {}, "ttl": 20}})", text,
             priority));
}

void Trial::release(int sign) {
    const int priority = random_.pick({5, 20, 50, 80});
    if (priority == 50 && random_.one_in(2)) {
        modbus(255, fmt::format("06 {:04X} 0001", 10010 + (100 * signs.at(sign).display)));
    } else {
        call("display.release", fmt::format(R"({{"display": "{}", "priority": {}}})",
                                            model_.plan().name(sign), priority));
    }
    model_.display(sign).claims.erase(priority);
}

void Trial::set(int sign) {
    const auto name = model_.plan().name(sign);
    checker_.allow_flash(sign);
    if (signs.at(sign).dims() && random_.one_in(2)) {
        dim(sign, random_.below(101));
        return;
    }
    const bool power = !random_.one_in(3);
    const bool done =
        random_.one_in(3)
            ? took(publish(sign, "set", fmt::format(R"({{"power": {}}})", power)))
            : took(call("display.set",
                        fmt::format(R"({{"display": "{}", "power": {}}})", name, power)));
    if (done) {
        model_.display(sign).power = power;
    }
}

void Trial::change_zone() {
    const std::string zone = random_.pick({"a", "b"});
    if (!model_.plan().has_zone(zone)) {
        return;
    }
    const int count = random_.below(215);
    const bool occupied = random_.one_in(2);
    const int delta = random_.below(21) - 10;
    const auto set = [&](const std::string& more) {
        checker_.allow_possible();
        call("zone.set", fmt::format(R"({{"zone": "{}", {}}})", zone, more));
    };
    switch (random_.below(8)) {
        case 0:
            model_.zone(zone).mode = random_.pick({"auto", "auto", "full", "blank"});
            set(fmt::format(R"("mode": "{}")", model_.zone(zone).mode));
            break;
        case 1:
        case 2:
            model_.adjust(zone, delta);
            checker_.allow_possible();
            adjust(zone, delta);
            break;
        case 3:
            model_.count(zone, count, occupied);
            checker_.allow_possible();
            modbus(255, fmt::format("06 {:04X} {:04X}", (occupied ? 5000 : 1000) + zone[0] - 'a',
                                    count));
            break;
        default:
            model_.count(zone, count, occupied);
            set(fmt::format(R"("{}": {})", occupied ? "occupied" : "free", count));
    }
}

/// Only the first changes have keys, and are sent twice, so that a soak's memory doesn't grow by
/// them.
void Trial::adjust(const std::string& zone, int delta) {
    const bool keyed = ++adjustments_ < 50;
    for (int tries = keyed ? 2 : 1; tries > 0; --tries) {
        call("zone.adjust", fmt::format(R"({{"zone": "{}", "delta": {}{}}})", zone, delta,
                                        keyed ? fmt::format(R"(, "key": {})", adjustments_) : ""));
    }
}

void Trial::forward(int sign) {
    if (!signs.at(sign).speaks_modbus()) {
        return;
    }
    const int number = 700 + random_.below(100);
    checker_.allow(sign, std::to_string(number));
    checker_.allow_flash(sign);
    const auto reply =
        modbus(signs.at(sign).display + 1, forwarded_write(signs.at(sign).kind, number));
    checker_.forwarded(sign, std::to_string(number), reply[0] < '8');
}

void Trial::read_bank() {
    const int address = random_.below(6);
    const auto reply = modbus(bank_unit, fmt::format("03 {:04X} 0001", address));
    if (reply != "83 0A" && reply != "83 0B" &&
        reply != raw(fmt::format("03 02 {:04X}", 'A' + address))) {
        throw Error(Reason::internal, "a forwarded read returned a wrong value");
    }
}

void Trial::command(int sign) {
    const auto name = model_.plan().name(sign);
    if (random_.one_in(3)) {
        checker_.allow(sign, std::to_string(signs.at(sign).address));
        const auto result =
            call("display.identify", fmt::format(R"({{"display": "{}", "seconds": 3}})", name));
        if (result["displays"].items().at(0)["problem"].is_null()) {
            model_.mark_used(sign);
        }
        return;
    }
    const auto run = [&](const char* command, const char* arguments = "{}") {
        checker_.allow_flash(sign);
        call("display.command", fmt::format(R"({{"display": "{}", "command": "{}", "args": {}}})",
                                            name, command, arguments));
    };
    switch (signs.at(sign).kind) {
        case Kind::zhongsheng:
            checker_.note_save_command(sign);
            random_.one_in(2)
                ? run("save_content")
                : run("set_address", sign == 0 ? R"({"address": 2})" : R"({"address": 1})");
            break;
        case Kind::miaoxin:
            checker_.lost_power(sign, false);
            run(random_.pick({"restart", "factory_reset"}));
            break;
        case Kind::guidance: run("self_test"); break;
        case Kind::matrix:
        case Kind::smi2m:
        case Kind::flash_sign:
        case Kind::fangkong: run("resend"); break;
        case Kind::onbon: run("set_clock"); break;
        case Kind::kefa: run("traffic_light", R"({"seconds": 5})"); break;
        case Kind::dwin: run("buzzer", R"({"duration": 1})"); break;
        case Kind::ascii: break;
    }
}

}  // namespace signbus::test::invariant
