#include "signbus/modbus/pdu.hpp"

#include <fmt/core.h>
#include <modbus.h>

namespace signbus::modbus {

static_assert(max_pdu == MODBUS_MAX_PDU_LENGTH && max_read == MODBUS_MAX_READ_REGISTERS &&
              max_read_bits == MODBUS_MAX_READ_BITS && max_write == MODBUS_MAX_WRITE_REGISTERS);

namespace {

// Functions that only serial lines have.
constexpr std::uint8_t read_exception_status = 7;
constexpr std::uint8_t get_event_counter = 11;
constexpr std::uint8_t get_event_log = 12;
constexpr std::uint8_t report_server_id = 17;
constexpr std::uint8_t read_file = 20;
constexpr std::uint8_t write_file = 21;
constexpr std::uint8_t read_fifo = 24;

Bytes two_words(Function function, unsigned first, unsigned second) {
    return {function, high_byte(first), low_byte(first), high_byte(second), low_byte(second)};
}

/// Returns the request's size from the byte count at offset `at`. The byte count must have arrived,
/// and must agree with the item count before it.
std::optional<std::size_t> counted_size(ByteView request, std::size_t at, int bits_per_item) {
    const bool fits =
        request.size() > at && request[at] == (word_at(request, at - 2) * bits_per_item + 7) / 8;
    return fits ? std::optional(at + 1 + request[at]) : std::nullopt;
}

}  // namespace

Bytes read_request(int first, int count, Function function) {
    return two_words(function, first, count);
}

Bytes write_request(int address, unsigned value) { return two_words(write_single, address, value); }

Bytes write_request(int first, const Words& values) {
    auto request = two_words(write_multiple, first, values.size());
    request.push_back(low_byte(values.size() * 2));
    append(request, to_bytes(values));
    return request;
}

Bytes exception_reply(std::uint8_t function, Exception code) {
    return {low_byte(function | exception_flag), code};
}

std::optional<std::size_t> request_size(ByteView start) {
    switch (start[0]) {
        case read_coils:
        case read_inputs:
        case read_holding:
        case read_input_registers:
        case write_coil:
        case write_single: return 5;
        case read_exception_status:
        case get_event_counter:
        case get_event_log:
        case report_server_id: return 1;
        case write_coils: return counted_size(start, 5, 1);
        case write_multiple: return counted_size(start, 5, 16);
        case mask_write: return 7;
        case read_write: return counted_size(start, 9, 16);
        case encapsulated: return only_reads(start) ? std::optional<std::size_t>(4) : std::nullopt;
        default: return std::nullopt;
    }
}

bool well_formed(ByteView request) {
    if (request.empty() || request.size() > max_pdu) {
        return false;
    }
    const bool counted =
        request[0] == write_coils || request[0] == write_multiple || request[0] == read_write;
    const auto size = request_size(request);
    return size == request.size() || (!size && !counted) || request[0] == encapsulated;
}

bool only_reads(ByteView request) {
    switch (request[0]) {
        case read_coils:
        case read_inputs:
        case read_holding:
        case read_input_registers:
        case read_exception_status:
        case get_event_counter:
        case get_event_log:
        case report_server_id:
        case read_file:
        case read_fifo: return true;
        case encapsulated: return request.size() > 1 && request[1] == device_identification;
        default: return false;
    }
}

std::optional<Range> written_registers(ByteView request) {
    if (request.size() < (request[0] == read_write ? 9 : 5)) {
        return std::nullopt;
    }
    switch (request[0]) {
        case write_single:
        case mask_write: return Range{word_at(request, 1), 1};
        case write_multiple: return Range{word_at(request, 1), word_at(request, 3)};
        case read_write: return Range{word_at(request, 5), word_at(request, 7)};
        default: return std::nullopt;
    }
}

Words written_values(ByteView request) {
    return to_words(request.subspan(request[0] == write_single ? 3 : 6));
}

std::optional<std::size_t> reply_size(ByteView request) {
    if (!well_formed(request)) {
        return std::nullopt;
    }
    switch (request[0]) {
        case read_coils:
        case read_inputs: return 2 + ((word_at(request, 3) + 7) / 8);
        case read_holding:
        case read_input_registers:
        case read_write: return 2 + (word_at(request, 3) * 2);
        case read_exception_status: return 2;
        case get_event_counter: return 5;
        default: break;
    }
    const auto repeated = repeated_bytes(request[0]);
    return repeated > 0 ? std::optional(1 + repeated) : std::nullopt;
}

std::size_t repeated_bytes(std::uint8_t function) {
    switch (function) {
        case write_coil:
        case write_single:
        case write_coils:
        case write_multiple: return 4;
        case mask_write: return 6;
        default: return 0;
    }
}

bool reply_has_byte_count(std::uint8_t function) {
    return function == read_coils || function == read_inputs || function == read_holding ||
           function == read_input_registers || function == read_write ||
           function == get_event_log || function == report_server_id || function == read_file ||
           function == write_file;
}

std::optional<std::uint8_t> exception_in(ByteView reply) {
    return reply.size() == 2 && (reply[0] & exception_flag) != 0 ? std::optional(reply[1])
                                                                 : std::nullopt;
}

std::string describe_exception(std::uint8_t code) {
    const bool standard =
        code >= 1 && code < MODBUS_EXCEPTION_MAX && code != MODBUS_EXCEPTION_NOT_DEFINED;
    return fmt::format("exception {:02X} ({})", code,
                       standard ? modbus_strerror(MODBUS_ENOBASE + code) : "not a standard code");
}

Words registers_in(ByteView reply) { return to_words(reply.subspan(2)); }

Words bits_in(ByteView reply, int count) {
    Words bits(count);
    for (std::size_t at = 0; at < bits.size(); ++at) {
        bits[at] = (reply[2 + (at / 8)] >> (at % 8)) & 1U;
    }
    return bits;
}

Bytes pack_bits(const Words& bits) {
    Bytes data((bits.size() + 7) / 8);
    for (std::size_t at = 0; at < bits.size(); ++at) {
        data[at / 8] |= bits[at] << (at % 8);
    }
    return data;
}

}  // namespace signbus::modbus
