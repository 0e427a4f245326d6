#include "signbus/modbus/describe.hpp"

#include <fmt/core.h>

namespace signbus::modbus {
namespace {

std::string register_name(unsigned number) {
    return number < 0x100 ? std::to_string(number) : fmt::format("0x{:04X}", number);
}

std::string values_text(ByteView data) {
    constexpr std::size_t most = 8;
    std::string text;
    for (const auto word : to_words(data.first(std::min(data.size(), most * 2)))) {
        text += fmt::format(" {}", word);
    }
    return data.size() > most * 2 ? text + " ..." : text;
}

std::string describe_pdu(ByteView pdu, bool is_request) {
    const bool reads = pdu[0] == read_holding || pdu[0] == read_input_registers;
    const bool writes = pdu[0] == write_single || pdu[0] == write_multiple;
    if (const auto code = exception_in(pdu)) {
        return describe_exception(*code);
    }
    if (is_request && well_formed(pdu) && reads) {
        return fmt::format("read {} from {}", word_at(pdu, 3), register_name(word_at(pdu, 1)));
    }
    if (is_request && well_formed(pdu) && writes) {
        return fmt::format("write {} ={}", register_name(word_at(pdu, 1)),
                           values_text(pdu.subspan(pdu[0] == write_single ? 3 : 6)));
    }
    if (!is_request && reads && pdu.size() > 2) {
        return "values" + values_text(pdu.subspan(2));
    }
    return !is_request && writes ? "written" : fmt::format("function {}", pdu[0]);
}

}  // namespace

std::string describe_frame(ByteView frame, bool is_request) {
    return fmt::format("{} {}: {}", is_request ? "to" : "from", frame[0],
                       describe_pdu(pdu_of(frame), is_request));
}

}  // namespace signbus::modbus
