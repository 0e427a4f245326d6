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
    ProblemCode problem;
    std::string_view explanation;
};

constexpr auto outcome_rows = std::to_array<OutcomeInfo>({
    {Outcome::replied, true, Reason::internal, ProblemCode::device_refused, "the device replied"},
    {Outcome::sent, true, Reason::internal, ProblemCode::no_reply, "the frame was sent"},
    {Outcome::timeout, true, Reason::timeout, ProblemCode::no_reply,
     "no reply; check the device's power, wiring, address and baud rate"},
    {Outcome::bad_crc, true, Reason::bad_crc, ProblemCode::bad_crc,
     "the reply was damaged; check termination, shielding and for two devices on one address"},
    {Outcome::bad_reply, true, Reason::bad_reply, ProblemCode::bad_reply,
     "the reply does not fit the request"},
    {Outcome::bad_echo, false, Reason::bad_echo, ProblemCode::bad_echo,
     "the adapter did not hear its own frame back"},
    {Outcome::jammed, false, Reason::jammed, ProblemCode::bus_jammed,
     "the line is never silent; look for a second master or a faulty device"},
    {Outcome::bus_down, false, Reason::bus_down, ProblemCode::bus_down,
     "the bus is down, or the gateway is stopping"},
    {Outcome::offline, false, Reason::offline, ProblemCode::no_reply, "the device is offline"},
    {Outcome::queue_full, false, Reason::queue_full, ProblemCode::bus_busy,
     "too many requests are waiting for the bus"},
    {Outcome::unsupported, false, Reason::unsupported, ProblemCode::serial_unsupported,
     "the port can't change to those serial settings"},
    {Outcome::unsafe_frame, false, Reason::bad_character, ProblemCode::unsafe_frame,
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

Problem problem_for(const Result& result) {
    return {outcomes[result.outcome].problem, explain(result)};
}

}  // namespace signbus::bus
