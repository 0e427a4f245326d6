#pragma once

#include "signbus/drivers/modbus_steps.hpp"

namespace signbus::drivers {

/// Detects that a Modbus display has lost the content of a forwarded write. The monitor does not
/// need to know what the registers mean. It reads them once after the write, and then looks for any
/// change.
class ForwardedMonitor {
public:
    /// `at_power_on` is what the registers hold after power-on. It is empty if those values do not
    /// prove that the content is lost.
    ForwardedMonitor(int address, modbus::Range registers, Words at_power_on, DriverEvents& events)
        : address_(address),
          registers_(registers),
          at_power_on_(std::move(at_power_on)),
          events_(events) {}

    void want(const Wanted& wanted);
    /// Gives the first read after a forwarded write, until that read has succeeded.
    std::optional<Step> update();
    /// Gives the next read, or none while there is no forwarded content.
    std::optional<Step> poll();
    /// Gives the registers as last read, or null. They reveal a loss that happens while the gateway
    /// is off. State files of earlier releases have this key, so its name must stay.
    Value save() const {
        return last_read_.empty() ? Value() : Object{{"witnessed", list_of(last_read_)}};
    }
    void restore(const Value& saved);

private:
    int address_;
    modbus::Range registers_;
    Words at_power_on_;
    DriverEvents& events_;
    ForwardedContent content_ = ForwardedContent::none;
    Words last_read_;
    bool has_read_ = false;
};

}  // namespace signbus::drivers
