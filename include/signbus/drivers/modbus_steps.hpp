#pragma once

#include "signbus/drivers/frame_list.hpp"
#include "signbus/modbus/rtu.hpp"

/// The drivers of Modbus devices share these functions.
namespace signbus::drivers {

/// Exception 05 (acknowledge) to a write means that the write is accepted. Exception 05 to a read
/// means "later", and so does exception 06 (busy). Any other exception is a refusal.
Verdict check_modbus_reply(const bus::Result& result);

/// Makes a request that may go to `broadcast_address` instead, if every device that hears the
/// broadcast wants it.
bus::Request broadcastable_request(int address, int broadcast_address, ByteView pdu);

/// Gives the read that tells whether a device holds what this write sets.
std::shared_ptr<const FrameList::ReadBack> read_back_of(int address, ByteView write);
/// Gives the part for a write of the blinking digits. Writing it again may restart the blink, so
/// polls read it back.
FrameList::Part blink_part(int address, int broadcast_address, ByteView write, bool blinks);

/// Gives a step that reads registers. `take` gets the registers, or no registers and the refusal.
/// `take` is not called if the device is busy or silent.
Step read_step(int address, modbus::Range range, Step::Purpose purpose,
               std::function<Verdict(const Words&, const Verdict&)> take);

/// Gives a read that only checks that the device is there. An exception proves that as well as data
/// does.
Step probe_step(int address, ByteView pdu, std::function<void(const Words&)> read = {});

/// A register that the device keeps in flash. The register is read first, and is written only if it
/// differs.
class FlashRegister {
public:
    /// `name` says what the register holds, for the message of a problem. No client waits for a
    /// register that `is_precaution`, and such a register is written only if it can be read.
    FlashRegister(int address, int number, std::string_view name, bool is_precaution = false)
        : address_(address), number_(number), name_(name), is_precaution_(is_precaution) {}

    void want(std::optional<unsigned> value);
    std::optional<Step> update(TimePoint now);
    void assume(unsigned held) { held_ = held; }
    /// The device is out of reach, and another device may come back in its place.
    void forget();
    /// Forgets all that is known of the register, and the tries that have failed.
    void start_over();
    Problem problem() const { return is_behind() ? tries_.problem(name_) : Problem(); }
    /// If a client has written the register directly, it is left alone until the next `want`.
    void written_by_other(modbus::Range registers);

private:
    bool is_behind() const { return wanted_ && wanted_ != held_ && !set_by_client_; }
    Step read_step();
    Step write_step(TimePoint now);

    int address_;
    int number_;
    std::string_view name_;
    bool is_precaution_;
    std::optional<unsigned> wanted_;
    std::optional<unsigned> held_;
    /// A device that cannot be read is taken to hold what it last acknowledged.
    std::optional<unsigned> acknowledged_;
    FlashTries tries_;
    bool unreadable_ = false;
    bool ever_read_ = false;
    bool set_by_client_ = false;
    bool read_back_ = false;
};

/// Maps 0 to 100 onto a device's levels from 0 to `top`.
std::optional<unsigned> brightness_level(const DisplaySettings& settings, int top);

}  // namespace signbus::drivers
