#include "actions.hpp"
#include "change.hpp"
#include "output.hpp"
#include "signbus/base/base64.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/file.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus::ctl {
namespace {

/// Tells whether the text is a number. "007" counts as text, because as a number it would lose its
/// zeros.
bool is_number(std::string_view text) {
    text.remove_prefix(text.starts_with('-') ? 1 : 0);
    const auto parts = split(text, '.');
    const auto digits = [](const std::string& part) {
        return !part.empty() && part.find_first_not_of("0123456789") == std::string::npos;
    };
    return parts.size() <= 2 && digits(parts.front()) && digits(parts.back()) &&
           (parts[0].size() == 1 || parts[0][0] != '0');
}

Value claim_params(const ClaimOptions& claim) {
    Value params;
    if (claim.priority) {
        params.set("priority", *claim.priority);
    }
    try {
        if (!claim.ttl.empty()) {
            params.set("ttl",
                       to_seconds(read_duration(is_number(claim.ttl) ? claim.ttl + "s" : claim.ttl,
                                                1ms, 24h * 366)));
        }
    } catch (const Error& error) {
        throw Error(Reason::bad_value, "--ttl {}", error.what());
    }
    return params;
}

}  // namespace

Value make_content(const ContentOptions& content) {
    const auto value = content.value.value_or("");
    Value result;
    if (content.blank) {
        result.set("blank", true);
    } else if (!content.image.empty()) {
        result.set("image",
                   to_base64(bytes_of(read_file(content.image, 512 * 1024, FileKinds::any))));
    } else if (!content.as_text && value.starts_with('{')) {
        result = parse_json(value);
    } else if (!content.as_text && is_number(value)) {
        result.set("number", value);
        if (const auto point = value.find('.'); point != std::string::npos) {
            result.set("decimals", value.size() - point - 1);
        }
    } else if (content.value) {
        result.set("text", value);
    }
    if (content.blink) {
        result.set("blink", true);
    }
    if (!content.effect.empty()) {
        result.set("effect", content.effect);
    }
    if (content.speed) {
        result.set("speed", content.speed);
    }
    return result;
}

int show(const Options& options, const Target& target, const ContentOptions& content,
         const ClaimOptions& claim) {
    auto params = claim_params(claim);
    params.set("content", make_content(content));
    if (params["content"].is_null()) {
        throw Error(Reason::missing_parameter, "say what to show, such as: show {} 42",
                    target.name);
    }
    return change(options, target, "display.show", params);
}

int release(const Options& options, const Target& target, const ClaimOptions& claim) {
    return change(options, target, "display.release", claim_params(claim));
}

int set(const Options& options, const Target& target, const std::string& brightness,
        const std::string& power) {
    Value params;
    if (!brightness.empty()) {
        params.set("brightness", brightness);
    }
    if (!power.empty()) {
        params.set("power", power);
    }
    return change(options, target, "display.set", params);
}

int command(const Options& options, const std::string& display, const std::string& name,
            const std::vector<std::string>& arguments) {
    Client client(options);
    if (name.empty()) {
        const auto commands =
            client.call("display.get", Object{{"display", display}})["capabilities"]["commands"];
        std::vector<Row> rows{{"COMMAND", "ARGUMENTS (as key=value)"}};
        for (const auto& one : commands.items()) {
            rows.push_back({plain(one["name"]), plain(one["args"])});
        }
        if (options.json) {
            print_line(to_json(commands));
        } else {
            print_table(rows);
        }
        return 0;
    }
    Value args = Object{};
    for (const auto& argument : arguments) {
        const auto equals = argument.find('=');
        if (equals == std::string::npos) {
            throw Error(Reason::bad_value, "write the argument {} as key=value", quote(argument));
        }
        const auto value = argument.substr(equals + 1);
        args.set(argument.substr(0, equals),
                 value.starts_with('[') ? parse_json(value) : Value(value));
    }
    const auto result = client.call(
        "display.command", Object{{"display", display}, {"command", name}, {"args", args}});
    std::vector<Row> rows;
    for (const auto& [key, value] : result.members()) {
        rows.push_back({key, plain(value)});
    }
    if (options.json) {
        print_line(to_json(result));
    } else {
        print_table(rows.empty() ? std::vector<Row>{{"done"}} : rows);
    }
    return 0;
}

}  // namespace signbus::ctl
