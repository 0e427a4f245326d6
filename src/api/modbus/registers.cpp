#include "signbus/api/modbus/registers.hpp"

#include "register_memory.hpp"
#include "signbus/base/log.hpp"
#include "signbus/base/version.hpp"

namespace signbus::api {
namespace {

constexpr int max_read_write = 121;

void check_count(int count, int max) {
    if (count < 1 || count > max) {
        throw Error(Reason::bad_value, "the count must be from 1 to {}, not {}", max, count);
    }
}

/// The basic objects, as section 6.21 of the application protocol gives them.
Bytes identify(ByteView request) {
    constexpr std::uint8_t one_object = 4;
    constexpr std::uint8_t basic_by_stream_or_singly = 0x81;
    if (request.size() < 2 || request[1] != modbus::device_identification) {
        throw Error(Reason::bad_function, "of function 43, the gateway takes only type 14");
    }
    if (request.size() != 4 || request[2] < 1 || request[2] > one_object) {
        throw Error(Reason::bad_value,
                    "device identification takes a code from 1 to 4, and an object");
    }
    const std::array<std::string, 3> objects{"signbus", "signbusd", version()};
    const bool single = request[2] == one_object;
    if (single && request[3] >= objects.size()) {
        throw Error(Reason::bad_address, "device identification has no object {}", request[3]);
    }
    const std::size_t first = request[3] < objects.size() ? request[3] : 0;
    const auto end = single ? first + 1 : objects.size();
    Bytes reply{request[0], request[1], request[2],           basic_by_stream_or_singly,
                0,          0,          low_byte(end - first)};
    for (auto id = first; id < end; ++id) {
        append_word(reply, make_word(id, objects.at(id).size()));
        append(reply, bytes_of(objects.at(id)));
    }
    return reply;
}

}  // namespace

RegisterMap::RegisterMap(site::Site& site, const MapSettings& settings)
    : memory_(std::make_unique<RegisterMemory>(site, settings)) {}

RegisterMap::~RegisterMap() = default;

Bytes RegisterMap::answer(ByteView request, const MapClient& client) {
    const auto written = modbus::written_registers(request).value_or(modbus::Range{});
    try {
        auto reply = carry_out(request, client);
        memory_->note_outcome(written, "");
        return reply;
    } catch (const Error& error) {
        // An exception code can't name the cause, so the log and the status do.
        log::warning("refused a Modbus request from {}: {}", client.owner.name, error.what());
        memory_->note_outcome(written, error.what());
        return modbus::exception_reply(
            request[0], static_cast<modbus::Exception>(info(error.reason()).modbus_exception));
    } catch (const std::exception& error) {
        log::error("internal error in a Modbus request from {}: {}", client.owner.name,
                   error.what());
        memory_->note_outcome(written, error.what());
        return modbus::exception_reply(request[0], modbus::device_failure);
    }
}

Bytes RegisterMap::carry_out(ByteView request, const MapClient& client) {
    const std::uint8_t function = request[0];
    if (function == modbus::write_single || function == modbus::write_multiple) {
        const auto values = modbus::written_values(request);
        check_count(static_cast<int>(values.size()), modbus::max_write);
        memory_->write({word_at(request, 1), values, function == modbus::write_single}, client);
        return {request.begin(), request.begin() + 5};
    }
    if (function == modbus::mask_write) {
        const int address = word_at(request, 1);
        const unsigned keep = word_at(request, 3);
        const unsigned old = memory_->read({address, 1}).front();
        memory_->write({address, {low_word((old & keep) | (word_at(request, 5) & ~keep))}, true},
                       client);
        return {request.begin(), request.end()};
    }
    if (function == modbus::encapsulated) {
        return identify(request);
    }
    if (function != modbus::read_holding && function != modbus::read_input_registers &&
        function != modbus::read_write) {
        throw Error(
            Reason::bad_function,
            "the gateway has only registers, and no function {}; use 03, 04, 06, 16, 22 or 23",
            function);
    }
    const modbus::Range range{word_at(request, 1), word_at(request, 3)};
    check_count(range.count, modbus::max_read);
    if (function == modbus::read_write) {
        check_count(word_at(request, 7), max_read_write);
        memory_->read(range);  // a bad read must stop the write
        memory_->write({word_at(request, 5), to_words(request.subspan(10))}, client);
    }
    Bytes reply{function, low_byte(range.count * 2)};
    append(reply, to_bytes(memory_->read(range)));
    return reply;
}

}  // namespace signbus::api
