#pragma once

#include "signbus/drivers/family.hpp"
#include "signbus/drivers/modbus_steps.hpp"
#include "signbus/drivers/moving.hpp"

/// Tasks for the commands of Modbus devices. Each throws Error if the device refuses or is silent.
namespace signbus::drivers {

/// The reply's PDU. A busy device is asked again for up to a minute.
Task<Bytes> ask(bus::Link& link, int address, Bytes pdu);
Task<Words> read_registers(bus::Link& link, int address, int first, int count);
/// Sends the writes in order, and then gives `result`. Those that the device only acknowledges are
/// read back, and `verified` then says whether they all hold.
Task<Value> send_writes(bus::Link& link, int address, std::vector<Bytes> pdus,
                        Value result = Object{});
/// Throws the Error that a failed exchange stands for.
void require_ok(const bus::Result& result);

/// For recognising a device: the registers, or none if it refuses or is silent.
Task<Words> try_read_registers(bus::Link& link, Setup setup, int first, int count);
/// Whether anything answers a read at the address, with the bus's serial settings or others.
Task<bool> answers_at(bus::Link& link, int address, int readable_register,
                      std::optional<bus::Serial> serial = std::nullopt);

/// What a device that can be moved has in common with the others.
struct ModbusTarget {
    int address = 0;
    /// A register that it lets anyone read.
    int readable_register = 0;
};
/// Throws Error unless the device is there already, or the address is free.
Task<void> require_free(bus::Link& link, ModbusTarget device, Move move);
/// Makes sure that the address is free, sends `request`, and looks for the device there.
Task<Value> change_address(bus::Link& link, ModbusTarget device, Move move, bus::Request request);
/// Sends the writes, each with the settings that the device has by then, and looks for it at `to`.
struct SerialChange {
    Bytes pdu;
    bus::Serial after;
};
Task<Value> change_serial(bus::Link& link, ModbusTarget device, std::vector<SerialChange> changes);
/// Reads `baud`, which must be one of `bauds`, as its index there.
std::optional<int> read_baud(Fields& args, const std::vector<int>& bauds);

/// The address that a device takes when this value is written to this register, if any.
using AddressAfterWrite = std::optional<int> (*)(int number, int value);
/// `read_registers` and `write_registers`, which every Modbus device has.
void add_register_commands(std::vector<Command>& commands, Driver& driver, ModbusTarget device,
                           AddressAfterWrite address_after_write = nullptr);

/// The settings that the gateway uses for the device.
bus::Serial serial_of(const bus::Link& link, int address);

}  // namespace signbus::drivers
