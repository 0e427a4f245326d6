#pragma once

#include "signbus/drivers/family.hpp"
#include "signbus/drivers/modbus_steps.hpp"
#include "signbus/drivers/moving.hpp"

/// The commands of Modbus devices use these tasks. Unless its comment says otherwise, each task
/// throws Error if the device refuses or is silent.
namespace signbus::drivers {

/// Sends the request, and gives the PDU of the reply. A busy device is asked again for up to a
/// minute.
Task<Bytes> ask(bus::Link& link, int address, Bytes pdu);
Task<Words> read_registers(bus::Link& link, int address, int first, int count);
/// Sends the writes in order, and then gives `result`. A write that the device answers with
/// "acknowledge" is read back. The field `verified` then says whether the device holds all such
/// writes.
Task<Value> send_writes(bus::Link& link, int address, std::vector<Bytes> pdus,
                        Value result = Object{});
/// Throws the matching Error if the exchange has failed.
void require_ok(const bus::Result& result);

/// Reads registers in order to recognise a device. Gives none if the device refuses or is silent.
Task<Words> try_read_registers(bus::Link& link, Setup setup, int first, int count);
/// Whether anything answers a read at the address. Without `serial`, the read uses the usual serial
/// settings for the address.
Task<bool> answers_at(bus::Link& link, int address, int readable_register,
                      std::optional<bus::Serial> serial = std::nullopt);

/// The device that a command is for.
struct ModbusTarget {
    int address = 0;
    /// A register that the device always lets the gateway read.
    int readable_register = 0;
};
/// Throws Error unless the new address is free, or is the device's own.
Task<void> require_free(bus::Link& link, ModbusTarget device, Move move);
/// Makes sure that the new address is free, sends `request`, and looks for the device there.
Task<Value> change_address(bus::Link& link, ModbusTarget device, Move move, bus::Request request);
/// A write that changes a device's serial settings, and the settings that result.
struct SerialChange {
    Bytes pdu;
    bus::Serial after;
};
/// Sends each write with the serial settings that the device has by then. After each write, it
/// looks for the device with the new settings.
Task<Value> change_serial(bus::Link& link, ModbusTarget device, std::vector<SerialChange> changes);
/// Reads the argument `baud`, which must be one of `bauds`. Gives its index in `bauds`.
std::optional<int> read_baud(Fields& args, const std::vector<int>& bauds);

/// Gives the address that a device takes when this value is written to this register, if any.
using AddressAfterWrite = std::optional<int> (*)(int number, int value);
/// Adds the commands `read_registers` and `write_registers`, which every Modbus device has.
void add_register_commands(std::vector<Command>& commands, Driver& driver, ModbusTarget device,
                           AddressAfterWrite address_after_write = nullptr);

/// Gives the serial settings that the gateway uses for the device.
bus::Serial serial_of(const bus::Link& link, int address);

}  // namespace signbus::drivers
