#pragma once

#include <optional>

#include "signbus/base/bytes.hpp"

/// Modbus requests and replies without their framing, as the application protocol gives them.
namespace signbus::modbus {

enum Function : std::uint8_t {
    read_coils = 1,
    read_inputs = 2,
    read_holding = 3,
    read_input_registers = 4,
    write_coil = 5,
    write_single = 6,
    write_coils = 15,
    write_multiple = 16,
    mask_write = 22,
    read_write = 23,
    encapsulated = 43,
};

enum Exception : std::uint8_t {
    illegal_function = 1,
    illegal_address = 2,
    illegal_value = 3,
    device_failure = 4,
    acknowledge = 5,
    device_busy = 6,
    no_path = 0x0A,
    no_response = 0x0B,
};

constexpr std::uint8_t exception_flag = 0x80;
/// The second byte of an `encapsulated` request.
constexpr std::uint8_t device_identification = 14;
constexpr std::size_t max_pdu = 253;
constexpr int max_read = 125;
constexpr int max_read_bits = 2000;
constexpr int max_write = 123;

struct Range {
    int first = 0;
    int count = 0;
    int end() const { return first + count; }
    bool contains(int address) const { return address >= first && address < end(); }
    bool overlaps(Range other) const { return first < other.end() && other.first < end(); }
};

Bytes read_request(int first, int count, Function function = read_holding);
/// Makes a request of function 06.
Bytes write_request(int address, unsigned value);
/// Makes a request of function 16.
Bytes write_request(int first, const Words& values);
Bytes exception_reply(std::uint8_t function, Exception code);

/// Returns the size of the request that starts with these bytes, if they are enough to tell.
std::optional<std::size_t> request_size(ByteView start);
/// Returns false if a request's length disagrees with its function or with its own byte count.
bool well_formed(ByteView request);
/// Tells whether a request is known to change nothing.
bool only_reads(ByteView request);
/// Returns the holding registers that a request writes, if it writes any.
std::optional<Range> written_registers(ByteView request);
/// Returns the values in a well-formed request of function 06 or 16.
Words written_values(ByteView request);
/// Returns the size of the normal reply, if the request determines that size.
std::optional<std::size_t> reply_size(ByteView request);
/// Returns the number of bytes after the function code that a normal reply repeats from the
/// request.
std::size_t repeated_bytes(std::uint8_t function);
/// Tells whether the normal reply consists of a byte count and that many bytes.
bool reply_has_byte_count(std::uint8_t function);

std::optional<std::uint8_t> exception_in(ByteView reply);
/// Formats an exception code as "exception 02 (Illegal data address)".
std::string describe_exception(std::uint8_t code);
/// Returns the values in a reply to function 03, 04 or 23.
Words registers_in(ByteView reply);
/// Returns the values in a reply to function 01 or 02, each as 0 or 1.
Words bits_in(ByteView reply, int count);
/// Packs values of 0 and 1 into the data bytes of such a reply.
Bytes pack_bits(const Words& bits);

}  // namespace signbus::modbus
