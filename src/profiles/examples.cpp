#include "signbus/profiles/examples.hpp"

#include <algorithm>

#include "replies.hpp"
#include "signbus/modbus/rtu.hpp"
#include "signbus/points/point.hpp"

namespace signbus::profiles {
namespace {

/// Reads bytes that are written in hex, as {ascii: ...}, or as a list of both.
Bytes read_bytes(Fields& fields, std::string_view key) {
    Bytes bytes;
    for (const auto& item : read_items(fields, key, Place::frame)) {
        if (item.kind != Item::Kind::bytes) {
            fields.reject(key, "an example has only bytes: in hex, or as {ascii: ...}");
        }
        append(bytes, item.bytes);
    }
    return bytes;
}

void check_frame(Fields& fields, const Profile& profile) {
    const int address = fields.integer("address", profile.min_address, profile.max_address)
                            .value_or(std::clamp(1, profile.min_address, profile.max_address));
    const auto expected = read_bytes(fields, "frame");
    const Value* keys = fields.find("with");
    const auto brightness = fields.integer("brightness", 0, 100);
    const auto content = fields.read("content", content::parse);
    const bool is_bare = !profile.is_modbus() && fields.has("send");
    const auto items = is_bare ? read_frame(fields, "send", profile) : Items{};
    fields.require({"frame", is_bare ? "send" : "content"});
    if (!content && items.empty()) {
        return;
    }
    try {
        const auto frames =
            content ? frames_for(profile, address, keys != nullptr ? *keys : Value(), *content,
                                 brightness)
                    : std::vector<Frame>{
                          {.bytes = FrameBuilder(profile, profile.panel, address).frame(items)}};
        std::vector<std::string> sent;
        sent.reserve(frames.size());
        for (const auto& frame : frames) {
            sent.push_back(hex(frame.bytes));
        }
        if (std::ranges::count(sent, hex(expected)) == 0) {
            fields.reject(
                "frame",
                fmt::format("it would not send {}, but {}", hex(expected),
                            sent.empty() ? "nothing" : join({sent.begin(), sent.end()}, " and ")));
        }
    } catch (const Error& error) {
        fields.reject(is_bare ? "send" : "content", error.what());
    }
}

void check_reading(Fields& fields, const Profile& profile) {
    const auto name = fields.read("point", read_name).value_or("");
    const auto request = read_bytes(fields, "request");
    const auto reply = read_bytes(fields, "reply");
    const Value* expected = fields.find("value");
    fields.require({"point", "request", "reply", "value"});
    const auto found = std::ranges::find_if(
        profile.points, [&](const Value& one) { return trim(one["name"].text()) == name; });
    if (found == profile.points.end() || request.empty() || expected == nullptr) {
        fields.reject(
            "point",
            "an example needs one of the profile's points, and its request, reply and value");
        return;
    }
    Fields keys(*found);
    const auto point = points::read_point(keys);
    const auto [first, count] = point.range();
    const auto sent = modbus::rtu_frame(
        request.front(), modbus::read_request(first, count, function_for(point.table)));
    if (sent != request) {
        fields.reject("request",
                      fmt::format("it would not send {}, but {}", hex(request), hex(sent)));
        return;
    }
    if (modbus::match_reply(sent, reply).size != reply.size() || reply.empty() ||
        modbus::exception_in(modbus::pdu_of(reply))) {
        fields.reject("reply", "this is no reply to that request, or its CRC is wrong");
        return;
    }
    const auto words = holds_bits(point.table) ? modbus::bits_in(modbus::pdu_of(reply), count)
                                               : modbus::registers_in(modbus::pdu_of(reply));
    fields.read("value", [&](const Value& value) {
        const auto values = point.count ? read_list(value, point.size()) : List{value};
        for (int index = 0; index < std::ssize(values); ++index) {
            const double read = points::decode(
                point,
                points::bits_of_value(
                    point, std::span(words).subspan(point.is_bits() ? 0 : index * point.width()),
                    index));
            if (read != read_number(values[index], -1e30, 1e30)) {
                throw Error(Reason::bad_value, "the reply gives {}, not {}", read,
                            describe(values[index]));
            }
        }
        return true;
    });
}

/// Checks the frames that do not depend on the content. A mistake in those frames can't be refused
/// later.
void check_basics(Fields& file, const Profile& profile) {
    const auto attempt = [&](std::string_view key, const std::function<void(int)>& work) {
        for (const int address : {profile.min_address, profile.max_address}) {
            try {
                work(address);
            } catch (const Error& error) {
                const auto fix = fmt::format(R"( at address {}; set "max_address")", address);
                file.reject(key, fmt::format("{}: {}{}", key, error.what(),
                                             address == profile.min_address ? "" : fix));
                return;
            }
        }
    };
    const auto builder = [&](int address) { return FrameBuilder(profile, profile.panel, address); };
    attempt("setup", [&](int address) { builder(address).setup(); });
    attempt("reply", [&](int address) { const Replies replies(profile, address); });
    attempt("probe", [&](int address) {
        return profile.probe.empty() ? Bytes{} : builder(address).frame(profile.probe);
    });
    attempt("brightness", [&](int address) {
        for (int percent = 0; percent <= 100; ++percent) {
            builder(address).brightness(percent);
        }
    });
    attempt(file.has("blank") ? "blank" : "text", [&](int address) {
        const content::Content blank;
        for (const bool perishable : {false, true}) {
            auto extras = blank.read_extras();
            builder(address).content(blank, extras, perishable);
        }
    });
}

}  // namespace

std::vector<Frame> frames_for(const Profile& profile, int address, const Value& keys,
                              const content::Content& content, std::optional<int> brightness) {
    Fields options(keys);
    const FrameBuilder builder(profile, profile.panel.read(options), address);
    options.finish();
    if (content.get<content::Number>() == nullptr && content.get<content::Text>() == nullptr &&
        content.get<content::Blank>() == nullptr) {
        throw Error(Reason::unsupported, "give a number, a text or a blank");
    }
    if (!builder.plays(content)) {
        throw Error(Reason::unsupported,
                    "the gateway would play this as a series of contents; give one of those");
    }
    auto frames = builder.setup();
    auto extras = content.read_extras();
    for (const auto& more : {brightness ? builder.brightness(*brightness) : std::vector<Frame>{},
                             builder.content(content, extras, false)}) {
        frames.insert(frames.end(), more.begin(), more.end());
    }
    extras.finish();
    return frames;
}

int check_examples(Fields& file, const Profile& profile) {
    if (!profile.is_module()) {
        check_basics(file, profile);
    }
    int count = 0;
    for (const auto& item : file.list("examples", 64)) {
        auto fields = file.nested(item, fmt::format("example {}", ++count));
        profile.is_module() ? check_reading(fields, profile) : check_frame(fields, profile);
        fields.finish();
    }
    return count;
}

}  // namespace signbus::profiles
