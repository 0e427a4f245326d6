#include "commands.hpp"

#include "frames.hpp"
#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers::kefa {
namespace {

/// If the reply is lost, the card has probably obeyed, so the request is never sent again.
Task<Value> send_once(bus::Link& link, bus::Request request) {
    request.exploratory = true;
    const auto result = co_await link.exchange(std::move(request));
    if (!result.ok() && bus::may_have_arrived(result.outcome)) {
        throw Error(bus::reason_for(result.outcome),
                    "{}; it may have been done, so it was not sent again", bus::explain(result));
    }
    require_ok(result);
    if (const auto verdict = check_reply(result); verdict.kind != Verdict::Kind::accepted) {
        throw Error(Reason::device_refused, "{}", verdict.message);
    }
    co_return Object{};
}

Task<Value> move(bus::Link& link, int from, Move to) {
    const auto* neighbour = link.bus().device({modbus::address_space, to.to});
    if (neighbour != nullptr && neighbour->station != nullptr) {
        throw Error(
            Reason::address_in_use,
            "a Modbus device has address {}, and would answer its frames too; nothing was changed",
            to.to);
    }
    co_await require_free(link, to, read_inputs(to.to));
    auto address_request = set_address(from, to.to);
    address_request.exploratory = true;
    co_await link.exchange(std::move(address_request));
    const auto found = co_await link.exchange(read_inputs(to.to));
    if (!found.ok()) {
        throw Error(Reason::not_verified,
                    "it doesn't answer at address {}; scan the bus to find it", to.to);
    }
    co_return Object{
        {"address", to.to}, {"verified", true}, {"config", address_advice(from, to.to)}};
}

}  // namespace

std::string encode(std::string_view line, content::Encoding encoding, std::size_t most_bytes) {
    auto bytes = content::encode_line(line, encoding, {"`", "\\"});
    if (bytes.size() > most_bytes) {
        throw Error(Reason::does_not_fit, "{} takes {} bytes, and the card holds {}", quote(line),
                    bytes.size(), most_bytes);
    }
    return bytes;
}

std::vector<Command> make_commands(int address, content::Encoding encoding) {
    return {
        {"voice", "text [interrupt]",
         [=](bus::Link& link, Fields& args) {
             args.require({"text"});
             return send_once(link,
                              speak(address, encode(*args.text("text"), encoding, max_voice_size),
                                    args.flag("interrupt").value_or(false)));
         }},
        {"stop_voice", "",
         [=](bus::Link& link, Fields&) { return send_once(link, stop_speaking(address)); }},
        {"traffic_light", "seconds",
         [=](bus::Link& link, Fields& args) {
             args.require({"seconds"});
             return send_once(link, light_green(address, *args.integer("seconds", 0, 255)));
         }},
        {"set_clock", "",
         [=](bus::Link& link, Fields&) {
             return send_once(link, set_clock(address, link.clock().wall()));
         }},
        {"set_address", move_arguments,
         [=](bus::Link& link, Fields& args) { return move(link, address, Move::read(args, 255)); },
         true}};
}

}  // namespace signbus::drivers::kefa
