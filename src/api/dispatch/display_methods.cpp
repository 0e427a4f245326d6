// The methods that change displays.
#include <array>

#include "methods.hpp"
#include "priority_limit.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"
#include "signbus/site/display/changes.hpp"
#include "targets.hpp"

namespace signbus::api {
namespace {

using site::Delivery;
using site::Display;

/// Throws Error if the display has no such command.
drivers::Command find_command(const Display& display, std::string_view name) {
    Names names;
    for (auto& command : display.updater().driver().commands()) {
        if (command.name == name) {
            return std::move(command);
        }
        names.push_back(command.name);
    }
    throw Error(Reason::unknown_command, "display {} has no command {}{}", quote(display.name()),
                quote(name), suggestion(name, names));
}

constexpr double max_ttl_seconds = 366 * 24 * 3600;

/// Gives each display's delivery as it is now. With `wait`, the answer comes once no delivery is
/// pending.
Task<Value> deliveries(Call& call, std::vector<std::string> names, bool wait, site::Change change) {
    struct Results {
        List entries;
        /// The number of deliveries that are awaited, plus one until all displays have been
        /// visited.
        std::size_t missing = 1;
        std::function<void(Value)> answer;

        Value take() {
            Value result;
            result.set("displays", std::move(entries));
            return result;
        }
    };
    const auto results = std::make_shared<Results>();
    const DisplayVisitor gather = [&](Display& display) {
        ++results->missing;
        const auto record = [results,
                             index = results->entries.size()](const site::Progress& progress) {
            Value& entry = results->entries[index];
            entry.set("delivery", site::name(progress.delivery));
            if (progress.delivery == Delivery::failed) {
                entry = with_problem(entry.members(), progress.problem);
            }
            if (--results->missing == 0) {
                results->answer(results->take());
            }
        };
        results->entries.emplace_back(Object{{"name", display.name()}});
        if (const auto progress = display.progress(change);
            wait && progress.delivery == Delivery::pending) {
            display.await(change, record);
        } else {
            record(progress);
        }
    };
    co_await walk(call.fiber, call.site, std::move(names), gather);
    if (--results->missing == 0) {
        co_return results->take();
    }
    results->answer = call.answer_later();
    co_return Value();
}

}  // namespace

Task<Value> display_show(Call& call) {
    call.params.require({"content"});
    auto content = co_await read_content(call);
    const int priority = read_priority(call);
    const auto ttl = call.params.number("ttl", 0.001, max_ttl_seconds);
    const bool wait = call.params.flag("wait").value_or(false);
    const Targets targets(call);
    const auto displays = co_await targets.able_to_show(content);
    check_priority(call, priority);

    // If the same content comes again, the stored copy is used. Each display of a large group then
    // compares only a pointer.
    if (const auto* old = displays.front()->record().claims.find(priority);
        old != nullptr && site::alike(old->content, content)) {
        content = old->content;
    }
    const auto expires = ttl ? call.site.clock().now() + from_seconds(*ttl) : never;
    site::claim(displays, {priority, content, expires, call.principal.owner});
    const site::Change change{.priority = priority};
    co_return co_await deliveries(call, names_of(displays), wait, change);
}

Task<Value> display_release(Call& call) {
    const int priority = read_priority(call);
    const bool wait = call.params.flag("wait").value_or(false);
    const Targets targets(call);
    const DisplayVisitor no_check = [](const Display&) {};
    const auto displays = co_await targets.checked(no_check);
    check_priority(call, priority);
    site::release(displays, priority, call.principal.owner);
    const site::Change change;
    co_return co_await deliveries(call, names_of(displays), wait, change);
}

Task<Value> display_set(Call& call) {
    const drivers::DisplaySettings settings{
        call.params.read("brightness", drivers::read_brightness), call.params.flag("power")};
    const bool wait = call.params.flag("wait").value_or(false);
    const Targets targets(call);
    const DisplayVisitor check = [&](const Display& display) {
        if (settings == drivers::DisplaySettings{}) {
            throw Error(Reason::missing_parameter, R"(give "brightness" or "power")");
        }
        display.check(settings);
    };
    const auto displays = co_await targets.checked(check);
    check_not_outranked(call, displays, "dim or switch it");
    site::set(displays, settings, call.principal.owner);
    const site::Change change{.settings = true};
    co_return co_await deliveries(call, names_of(displays), wait, change);
}

Task<Value> display_command(Call& call) {
    call.params.require({"display", "command"});
    const auto name = *call.params.text("display");
    const auto word = *call.params.text("command");
    const Value* given = call.params.find("args");
    call.params.finish();
    const std::function<void(Reply)> start = [&](Reply reply) {
        Display& display = call.site.display(name);
        const auto command = find_command(display, word);
        call.principal.require(command.admin ? Role::admin : Role::write, word);
        // Many commands restart or overwrite a display, and the gateway can't tell which do.
        check_not_outranked(call, std::array{&display}, "run commands on it");
        const Value arguments = given != nullptr ? *given : Value();
        display.run(command, arguments, std::move(reply));
        const auto& who = call.principal.owner.name;
        log::audit({who + " commands", name + word}, "{} ran {} {} on display {}", who, word,
                   to_json(arguments.members()).substr(0, 200), quote(name));
    };
    co_return co_await call.wait(start);
}

Task<Value> display_identify(Call& call) {
    const auto length = from_seconds(call.params.number("seconds", 0, 3600).value_or(15));
    const bool named = call.params.has("display") || call.params.has("group");
    auto names = named ? names_of(Targets(call).displays()) : display_names(call.site);
    call.params.finish();
    check_may_identify(call);
    const auto& who = call.principal.owner.name;
    log::audit({who + " commands", names.empty() ? "" : names.front()},
               "{} asked for the address to be shown, on {} of the displays", who, names.size());
    List entries;
    const DisplayVisitor identify = [&](Display& display) {
        entries.emplace_back(with_problem({{"name", display.name()},
                                           {"bus", display.config().bus},
                                           {"address", display.config().address},
                                           {"health", bus::name(display.status().health)}},
                                          display.identify(length)));
    };
    co_await walk(call.fiber, call.site, std::move(names), identify);
    Value result;
    result.set("displays", std::move(entries));
    co_return result;
}

}  // namespace signbus::api
