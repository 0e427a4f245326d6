#include "change.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "output.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/problem.hpp"
#include "signbus/base/text.hpp"

namespace signbus::ctl {
namespace {

using DisplaysByName = std::map<std::string, Value>;

/// Gets the status of the target's displays. The status only explains a change, so a refusal gives
/// an empty result and does not make the change fail.
DisplaysByName look_up(Client& client, const Target& target) {
    DisplaysByName displays;
    try {
        const auto found =
            target.group
                ? client.call("display.list")
                : Value(List{client.call("display.get", Object{{"display", target.name}})});
        for (const auto& display : found.items()) {
            displays[display["name"].text()] = display;
        }
    } catch (const Error& error) {
        if (error.reason() != Reason::refused) {
            throw;
        }
    }
    return displays;
}

bool has_claim(const Value& display, std::int64_t priority) {
    return std::ranges::any_of(
               display["claims"].items(),
               [&](const Value& claim) { return claim["priority"].integer() == priority; }) ||
           std::ranges::any_of(display["held_claims"].items(),
                               [&](const Value& held) { return held.integer() == priority; });
}

/// Says what decides a display's content. The text is empty if nothing has a hold on the display.
std::string what_shows(const Value& display) {
    const auto& source = display["source"].text();
    if (source == "off") {
        return "it is switched off; " + switch_on_advice(display);
    }
    if (source == "forwarded") {
        return "it shows a Modbus client's forwarded write";
    }
    if (source == "identify") {
        return "it shows its address until identify ends";
    }
    if (source == "claim" || source == "message" || source == "zone") {
        return fmt::format("the {} at priority {} still shows {}",
                           source == "message" ? "scheduled message" : source,
                           plain(display["priority"]), summarise(display["content"]));
    }
    return "";
}

/// True if the problem is on the way to the display, so that the content goes out once it ends.
bool is_retried(const Value& code) {
    constexpr std::array codes{
        ProblemCode::bus_down, ProblemCode::bus_jammed, ProblemCode::duplicate_registration,
        ProblemCode::no_reply, ProblemCode::bad_crc,    ProblemCode::bad_reply,
        ProblemCode::bad_echo, ProblemCode::bus_busy,   ProblemCode::device_busy};
    return std::ranges::any_of(codes, [&](ProblemCode one) { return name(one) == code.text(); });
}

/// `status` is the display's status, or null. `absent_claim` is the priority at which a release
/// found no claim.
std::string result_line(const Value& result, const Value& status,
                        std::optional<std::int64_t> absent_claim) {
    auto line = fmt::format("{}: {}", plain(result["name"]), plain(result["delivery"]));
    if (result["delivery"] == "failed") {
        line += fmt::format(" ({}){}", plain(result["problem"]),
                            is_retried(result["problem_code"]) ? "; the gateway keeps trying" : "");
    }
    auto note = absent_claim ? fmt::format("there was no claim at priority {}", *absent_claim) : "";
    if (const auto shows = what_shows(status);
        !shows.empty() && (absent_claim || result["delivery"] == "overridden")) {
        note += (note.empty() ? "" : "; ") + shows;
    }
    return note.empty() ? line : fmt::format("{} ({})", line, note);
}

}  // namespace

int change(const Options& options, const Target& target, std::string_view method, Value params) {
    params.set(target.group ? "group" : "display", target.name);
    params.set("wait", !target.no_wait);
    Client client(options);
    // The result of a release does not tell whether there was a claim.
    const bool explains_release = method == "display.release" && !options.json;
    auto before = explains_release ? look_up(client, target) : DisplaysByName();
    const auto result = client.call(method, params);
    const auto any_is = [&](const char* delivery) {
        return std::ranges::any_of(result["displays"].items(),
                                   [&](const Value& one) { return one["delivery"] == delivery; });
    };
    if (options.json) {
        print_line(to_json(result));
    } else {
        auto now = any_is("overridden") ? look_up(client, target) : before;
        const auto priority =
            params["priority"].is_null() ? client.default_priority() : params["priority"].integer();
        for (const auto& one : result["displays"].items()) {
            const auto& display = one["name"].text();
            const bool had_no_claim =
                before.contains(display) && !has_claim(before[display], priority);
            print_line(result_line(one, now[display],
                                   had_no_claim ? std::optional(priority) : std::nullopt));
        }
    }
    return any_is("failed") ? 1 : 0;
}

}  // namespace signbus::ctl
