#include "signbus/bus/request.hpp"

#include <array>

namespace signbus::bus {
namespace {

struct OutcomeWords {
    const char* name;
    std::string_view explanation;
};

constexpr std::array<OutcomeWords, 12> outcome_words{{
    {"replied", "the device replied"},
    {"sent", "the frame was sent"},
    {"timeout", "no reply; check the device's power, wiring, address and baud rate"},
    {"bad_crc",
     "the reply was damaged; check termination, shielding and for two devices on one address"},
    {"bad_reply", "the reply does not fit the request"},
    {"bad_echo", "the adapter did not hear its own frame back"},
    {"jammed", "the line is never silent; look for a second master or a faulty device"},
    {"bus_down", "the bus is down, or the gateway is stopping"},
    {"offline", "the device is offline"},
    {"queue_full", "too many requests are waiting for the bus"},
    {"unsupported", "the port can't change to those serial settings"},
    {"bad_character", "another device on the bus could take part of the frame for a command"},
}};

}  // namespace

bool may_have_arrived(Outcome outcome) { return outcome <= Outcome::bad_reply; }

const char* name(Outcome outcome) {
    return outcome_words.at(static_cast<std::size_t>(outcome)).name;
}

std::string_view explain(Outcome outcome) {
    return outcome_words.at(static_cast<std::size_t>(outcome)).explanation;
}

std::string explain(const Result& result) {
    return result.complaint.empty() ? std::string(explain(result.outcome)) : result.complaint;
}

}  // namespace signbus::bus
