#include "targets.hpp"

#include "signbus/base/json.hpp"

namespace signbus::api {
namespace {

using site::Display;

bool is_slow_to_check(const content::Content& content) {
    return content.text().size() > 48 || content.get<content::Drawing>() != nullptr ||
           content.get<content::Image>() != nullptr || content.get<content::Pages>() != nullptr;
}

/// Gives the first display of each run that has one family and the same options, up to a limit.
std::vector<std::string> one_of_each_kind(const std::vector<Display*>& displays) {
    constexpr std::size_t max_kinds = 16;
    std::vector<std::string> names;
    const site::DisplayConfig* last = nullptr;
    for (const Display* display : displays) {
        const auto& config = display->config();
        if (names.size() < max_kinds &&
            (last == nullptr || last->family != config.family || last->options != config.options)) {
            names.push_back(config.name);
            last = &config;
        }
    }
    return names;
}

}  // namespace

Targets::Targets(Call& call)
    : call_(call), display_(call.params.text("display")), group_(call.params.text("group")) {
    call.params.finish();
    if (display_.has_value() == group_.has_value()) {
        throw Error(Reason::missing_parameter, R"(give either "display" or "group")");
    }
}

std::vector<Display*> Targets::displays() const {
    return display_ ? std::vector{&call_.site.display(*display_)}
                    : call_.site.group(group_.value_or(""));
}

Task<std::vector<Display*>> Targets::checked(const DisplayVisitor& check) const {
    const DisplayVisitor visit = [&](Display& display) {
        check(display);
        display.expect_change();
    };
    for (;;) {
        const auto generation = call_.site.generation();
        co_await walk(call_.fiber, call_.site, names_of(displays()), visit);
        if (generation == call_.site.generation()) {
            co_return displays();
        }
    }
}

Task<std::vector<Display*>> Targets::able_to_show(site::SharedContent content) const {
    if (is_slow_to_check(*content)) {
        for (const auto& name : one_of_each_kind(displays())) {
            if (const Display* display = call_.site.find_display(name)) {
                co_await check_on_worker(call_, *display, content);
            }
        }
    }
    const DisplayVisitor check = [&](Display& display) { display.check(content); };
    co_return co_await checked(check);
}

Task<site::SharedContent> read_content(Call& call) {
    const Value* given = call.params.find("content");
    if (given == nullptr) {
        co_return nullptr;
    }
    const bool heavy =
        is_large(*given) || given->find("image") != nullptr || given->find("pages") != nullptr;
    if (!heavy) {
        co_return site::share(*call.params.read("content", content::parse));
    }
    Value params;
    params.set("content", *given);
    auto parse = [params = std::move(params)] {
        return site::share(*Fields(params).read("content", content::parse));
    };
    co_return co_await call.fiber.compute(true, std::move(parse));
}

Task<void> check_on_worker(Call& call, const Display& display, site::SharedContent content) {
    const auto check = [content, name = display.name(), renderer = display.renderer()] {
        try {
            renderer->check(*content);
        } catch (const Error& error) {
            throw Error(error.reason(), "display {}: {}", quote(name), error.what());
        }
    };
    co_await call.fiber.compute(true, check);
}

}  // namespace signbus::api
