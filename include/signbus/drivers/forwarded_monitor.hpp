#pragma once

#include "signbus/drivers/modbus_steps.hpp"

namespace signbus::drivers {

/// Notices that a Modbus display has lost another writer's content. It doesn't need to know what
/// the registers mean: it reads them once after the write, and then looks for any change.
class ForwardedMonitor {
public:
    /// `at_power_on` is what they hold then, if that says that nothing was written since.
    ForwardedMonitor(int address, modbus::Range registers, Words at_power_on, DriverEvents& events)
        : address_(address),
          registers_(registers),
          at_power_on_(std::move(at_power_on)),
          events_(events) {}

    void want(const Wanted& wanted);
    /// The first read.
    std::optional<Step> update();
    /// None while there is nothing to watch.
    std::optional<Step> poll();
    /// What it has seen, so that a loss while the gateway is off is noticed too. Null if nothing.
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
