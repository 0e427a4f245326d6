#include "signbus/drivers/family.hpp"
#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers {
namespace {

class NoContent final : public Renderer {
public:
    NoContent() : Renderer({}) {}

private:
    void check_content(const Content& /*content*/, Fields& /*extras*/) const override {}

    content::Picture picture(const Content& /*content*/) const override { return {}; }
};

/// A Modbus device that the gateway knows nothing about. The driver only checks that the device
/// answers, and leaves the rest to clients.
class AnyDevice final : public Driver {
public:
    AnyDevice(const Setup& setup, Bytes probe)
        : Driver(std::make_shared<NoContent>(), {.poll_is_probe = true}),
          address_(setup.address),
          probe_(std::move(probe)) {}

    void want(const Wanted& /*wanted*/) override {}
    std::optional<Step> update(Now /*now*/) override { return std::nullopt; }
    std::optional<Step> poll(Now /*now*/) override {
        auto step = probe_step(address_, probe_);
        step.request = modbus::rtu_relay(address_, probe_);
        return step;
    }
    std::optional<bus::Request> probe(int address) const override {
        return modbus::rtu_relay(address, probe_);
    }
    void forget() override {}

    /// It is unknown what the device would do with a broadcast, at any address.
    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        return modbus::crc_ok(broadcast) ? bus::BroadcastEffect::unwanted
                                         : bus::BroadcastEffect::ignored;
    }

    std::vector<Command> commands() override {
        std::vector<Command> all;
        add_register_commands(all, *this, {address_});
        return all;
    }

private:
    int address_;
    Bytes probe_;
};

}  // namespace

Family modbus_family() {
    return {.name = "modbus",
            .address_space = modbus::address_space,
            .max_address = 254,
            .make = [](const Setup& setup, Fields& options) -> std::unique_ptr<Driver> {
                const auto first = options.integer("probe_register", 0, 0xFFFF).value_or(0);
                const auto function =
                    options.integer("probe_function", 1, 4).value_or(modbus::read_holding);
                return std::make_unique<AnyDevice>(
                    setup, modbus::read_request(first, 1, static_cast<modbus::Function>(function)));
            },
            .recognise = any_that_answers};
}

}  // namespace signbus::drivers
