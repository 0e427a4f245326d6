#include "modbus_device.hpp"

#include <algorithm>
#include <array>

#include <fcntl.h>

#include "signbus/base/descriptor.hpp"

namespace signbus::sim {
namespace {

/// libmodbus in RTU mode, writing to a pipe instead of a port, so that the line can pace its bytes.
class Library {
public:
    Library() {
        std::array<int, 2> ends{};
        if (pipe2(ends.data(), O_NONBLOCK | O_CLOEXEC) != 0) {
            throw Error(Reason::internal, "no pipe for libmodbus: {}", system_error_text());
        }
        output_ = Descriptor(ends[0]);
        input_ = Descriptor(ends[1]);
        modbus_set_socket(context_.get(), input_.get());
        modbus_set_response_timeout(context_.get(), 0,
                                    1);  // it sleeps this long after some exceptions
    }

    Bytes with_crc(ByteView bytes) {
        modbus_send_raw_request(context_.get(), bytes.data(), static_cast<int>(bytes.size()));
        return collect();
    }

    /// The library adds its own CRC to the rest of the frame, which must give the frame again.
    bool intact(ByteView frame) {
        return frame.size() >= 4 && same(with_crc(frame.first(frame.size() - 2)), frame);
    }

    Bytes reply(ByteView frame, int exception) {
        std::array<std::uint8_t, MODBUS_MAX_ADU_LENGTH> request{};
        std::ranges::copy(frame, request.begin());
        request[0] = 1;  // libmodbus would not answer for address 0
        if (exception == 0 && frame[1] <= MODBUS_FC_READ_DISCRETE_INPUTS) {
            const int first = word_at(frame, 2);
            std::copy_n(registers_.begin() + first, word_at(frame, 4), bits_.begin() + first);
        }
        if (exception != 0) {
            modbus_reply_exception(context_.get(), request.data(), exception);
        } else {
            modbus_reply(context_.get(), request.data(), static_cast<int>(frame.size()), &mapping_);
        }
        return collect();
    }

    std::span<std::uint16_t> registers() { return registers_; }

private:
    Bytes collect() {
        Bytes bytes(MODBUS_MAX_ADU_LENGTH);
        bytes.resize(std::max<ssize_t>(0, ::read(output_.get(), bytes.data(), bytes.size())));
        return bytes;
    }

    std::unique_ptr<modbus_t, decltype(&modbus_free)> context_{
        modbus_new_rtu("simulated", 9600, 'N', 8, 1), modbus_free};
    Descriptor input_;
    Descriptor output_;
    Words registers_ = Words(0x10000);
    Bytes bits_ = Bytes(0x10000);
    modbus_mapping_t mapping_{.nb_bits = 0x10000,
                              .nb_input_bits = 0x10000,
                              .nb_input_registers = 0x10000,
                              .nb_registers = 0x10000,
                              .tab_bits = bits_.data(),
                              .tab_input_bits = bits_.data(),
                              .tab_input_registers = registers_.data(),
                              .tab_registers = registers_.data()};
};

Library& library() {
    static Library only;
    return only;
}

}  // namespace

Bytes with_crc(ByteView bytes) { return library().with_crc(bytes); }

ModbusDevice::Addressed ModbusDevice::addressed(int to) const {
    if (to == address) {
        return Addressed::directly;
    }
    return to == MODBUS_BROADCAST_ADDRESS ? Addressed::by_broadcast : Addressed::no;
}

bool ModbusDevice::mistakes_for_reply(bool is_for_it) {
    confused_ = clock().now() < awaits_until_;
    if (confused_ || !is_for_it) {
        awaits_until_ = clock().now() + 500ms;
    }
    return confused_;
}

Bytes ModbusDevice::distort(ByteView request, Bytes reply) const {
    if (reply.size() < 5) {
        return reply;
    }
    const int function = reply[1];
    if (quirks.contains("repeats-writes") && function == MODBUS_FC_WRITE_MULTIPLE_REGISTERS) {
        return {request.begin(), request.end()};
    }
    reply.resize(reply.size() - 2);
    reply[0] = low_byte(quirks.contains("other-address") ? 200 : request[0]);
    reply[0] = quirks.contains("address-zero") ? 0 : reply[0];
    if (quirks.contains("other-register") && function == MODBUS_FC_WRITE_SINGLE_REGISTER) {
        reply[2] = 0;
        reply[3] += 0xD1;
    }
    if (quirks.contains("wide-registers") && function <= MODBUS_FC_READ_INPUT_REGISTERS &&
        reply[2] <= 120) {
        for (std::size_t at = 3; at < reply.size(); at += 4) {
            reply.insert(reply.begin() + static_cast<int>(at), 2, 0);
        }
        reply[2] *= 2;
    }
    return with_crc(reply);
}

Response ModbusDevice::hear(ByteView frame) {
    const auto how = addressed(frame[0]);
    if ((quirks.contains("awaits-replies") && mistakes_for_reply(how != Addressed::no)) ||
        how == Addressed::no || !library().intact(frame)) {
        return {};
    }
    Bytes request(frame.begin(), frame.end());
    request[0] = low_byte(address);  // it answers from the address that it had before this frame
    if (quirks.contains("needs-padding") && frame[1] == MODBUS_FC_READ_HOLDING_REGISTERS &&
        frame.size() < 10) {
        return {};
    }
    ++frames;
    int exception = act(frame, library().registers());
    const bool wrote = exception == 0 && (frame[1] == MODBUS_FC_WRITE_SINGLE_REGISTER ||
                                          frame[1] == MODBUS_FC_WRITE_MULTIPLE_REGISTERS);
    if (wrote && quirks.contains("acknowledges")) {
        exception = MODBUS_EXCEPTION_ACKNOWLEDGE;
    }
    if (how == Addressed::by_broadcast) {
        return {.broadcast = true};
    }
    return {.reply = distort(request, library().reply(request, exception)),
            .is_write = frame[1] > MODBUS_FC_READ_INPUT_REGISTERS};
}

int ModbusDevice::act(ByteView frame, std::span<std::uint16_t> registers) {
    const int function = frame[1];
    if (!has_function(function) || function == refused_function_) {
        return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
    }
    if (busy_replies_ > 0) {
        --busy_replies_;
        return MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY;
    }
    const auto data = frame.subspan(2, frame.size() - 4);
    if (data.size() < 4) {
        return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    }
    if (function == MODBUS_FC_WRITE_SINGLE_COIL) {
        return write(word_at(data, 0), {low_word(data[2] != 0 ? 1 : 0)}, function);
    }
    if (function == MODBUS_FC_WRITE_SINGLE_REGISTER) {
        return write(word_at(data, 0), {word_at(data, 2)}, function);
    }
    if (function == MODBUS_FC_WRITE_MULTIPLE_REGISTERS ||
        function == MODBUS_FC_WRITE_AND_READ_REGISTERS) {
        const auto block = data.subspan(function == MODBUS_FC_WRITE_MULTIPLE_REGISTERS ? 0 : 4);
        if (block.size() < 7 || block[4] != word_at(block, 2) * 2 ||
            block.size() != 5U + block[4]) {
            return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
        }
        const int exception = write(word_at(block, 0), to_words(block.subspan(5)), function);
        if (exception != 0 || function == MODBUS_FC_WRITE_MULTIPLE_REGISTERS) {
            return exception;
        }
    }
    const std::size_t first = word_at(data, 0);
    const std::size_t count = word_at(data, 2);
    if (count < 1 ||
        count > (function <= MODBUS_FC_READ_DISCRETE_INPUTS ? MODBUS_MAX_READ_BITS
                                                            : MODBUS_MAX_READ_REGISTERS)) {
        return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
    }
    return first + count > registers.size()
               ? MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS
               : read_table(function, static_cast<int>(first), registers.subspan(first, count));
}

bool ModbusDevice::control(const std::string& command, const Arguments& arguments) {
    if (command != "busy" && command != "refuse") {
        return false;
    }
    (command == "busy" ? busy_replies_ : refused_function_) =
        static_cast<int>(read_integer(arguments.at(0), 0, 100'000));
    return true;
}

}  // namespace signbus::sim
