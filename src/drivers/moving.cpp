#include "signbus/drivers/moving.hpp"

namespace signbus::drivers {

Move Move::read(Fields& args, int max_address) {
    args.require({"address"});
    return {*args.integer("address", 1, max_address), args.flag("replace").value_or(false)};
}

Task<void> require_free(bus::Link& link, Move move, bus::Request probe, int probes) {
    const auto* listed = link.bus().device(probe.to);
    if (listed != nullptr && listed->station != nullptr) {
        const bool unheard = listed->offline() || !listed->settings.answers;
        if (!unheard || !move.replaces) {
            throw Error(
                Reason::address_in_use,
                "another display in the config has address {}; nothing was changed{}", move.to,
                unheard ? ". If that one is gone for good, use set_address with replace=true" : "");
        }
    }
    if (!link.reserve(probe.to)) {
        throw Error(Reason::address_in_use,
                    "another display is moving to address {}; nothing was changed", move.to);
    }
    probe.exploratory = true;
    for (int tries = 0; tries < probes; ++tries) {
        const auto result = co_await link.exchange(probe);
        if (result.answered() || result.outcome == bus::Outcome::bad_crc) {
            throw Error(Reason::address_in_use,
                        "another device answers at address {}; nothing was changed", move.to);
        }
    }
}

std::string address_advice(int from, int to) {
    return fmt::format(R"(in the config, change this display's "address: {}" to "address: {}")",
                       from, to);
}

}  // namespace signbus::drivers
