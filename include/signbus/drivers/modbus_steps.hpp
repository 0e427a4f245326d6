#pragma once

#include "signbus/drivers/frame_set.hpp"
#include "signbus/modbus/rtu.hpp"

/// Pieces that the drivers of Modbus devices share.
namespace signbus::drivers {

/// Exception 05 to a write means accepted. To a read it means "later", as 06 always does; any
/// other is a refusal.
Verdict check_modbus_reply(const bus::Result& result);

/// A request that may go to `broadcast_address` instead when all who hear it want it.
bus::Request shareable(int address, int broadcast_address, ByteView pdu);

/// A write of blinking digits. Writing it again may restart the blink, so polls read it back.
FrameSet::Part blink_part(int address, int broadcast_address, ByteView write, bool blinks);

/// `take` gets the registers, or none and the refusal; it isn't called for a busy or silent device.
Step read_step(int address, modbus::Range range, Step::Purpose purpose,
               std::function<Verdict(const Words&, const Verdict&)> take);

/// A read whose only aim is a reply: an exception proves the device alive as well as data does.
Step probe_step(int address, ByteView pdu, std::function<void(const Words&)> read = {});

/// A register that the device keeps in flash: it is read first, and written only if it differs.
class FlashRegister {
public:
    /// Nobody waits for a precaution, and it isn't written unless it can be read.
    FlashRegister(int address, int number, bool is_precaution = false)
        : address_(address), number_(number), is_precaution_(is_precaution) {}

    void want(std::optional<unsigned> value);
    std::optional<Step> update();
    void assume(unsigned held) { held_ = held; }
    void forget();
    /// The other writer has the last word until the next `want`.
    void written_by_other(modbus::Range registers);

private:
    Step read_step();
    Step write_step();

    int address_;
    int number_;
    bool is_precaution_;
    std::optional<unsigned> wanted_;
    std::optional<unsigned> held_;
    bool unreadable_ = false;
    bool ever_read_ = false;
    bool yielded_ = false;
    bool read_back_ = false;
};

/// Maps 0 to 100 onto a device's levels from 0 to `top`.
std::optional<unsigned> brightness_level(const DisplaySettings& settings, int top);

}  // namespace signbus::drivers
