#include "signbus/bus/request.hpp"

#include <array>

#include "signbus/base/enum_table.hpp"

namespace signbus::bus {
namespace {

struct OutcomeInfo {
    Outcome outcome;
    /// The frame went out, so the device may have acted on it.
    bool went_out;
    Reason reason;
    std::string_view explanation;
};

constexpr auto outcome_rows = std::to_array<OutcomeInfo>({
    {Outcome::replied, true, Reason::internal, "the device replied"},
    {Outcome::sent, true, Reason::internal, "the frame was sent"},
    {Outcome::timeout, true, Reason::timeout,
     "no reply; check the device's power, wiring, address and baud rate"},
    {Outcome::bad_crc, true, Reason::bad_crc,
     "the reply was damaged; check termination, shielding and for two devices on one address"},
    {Outcome::bad_reply, true, Reason::bad_reply, "the reply does not fit the request"},
    {Outcome::bad_echo, false, Reason::bad_echo, "the adapter did not hear its own frame back"},
    {Outcome::jammed, false, Reason::jammed,
     "the line is never silent; look for a second master or a faulty device"},
    {Outcome::bus_down, false, Reason::bus_down, "the bus is down, or the gateway is stopping"},
    {Outcome::offline, false, Reason::offline, "the device is offline"},
    {Outcome::queue_full, false, Reason::queue_full, "too many requests are waiting for the bus"},
    {Outcome::unsupported, false, Reason::unsupported,
     "the port can't change to those serial settings"},
    {Outcome::hazardous, false, Reason::bad_character,
     "another device on the bus could take part of the frame for a command"},
});
constexpr EnumTable outcomes(&OutcomeInfo::outcome, outcome_rows);

}  // namespace

bool may_have_arrived(Outcome outcome) { return outcomes[outcome].went_out; }

Reason reason_for(Outcome outcome) { return outcomes[outcome].reason; }

std::string_view explain(Outcome outcome) { return outcomes[outcome].explanation; }

std::string explain(const Result& result) {
    return result.complaint.empty() ? std::string(explain(result.outcome)) : result.complaint;
}

}  // namespace signbus::bus
