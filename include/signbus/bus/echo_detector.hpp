#pragma once

#include <array>

#include "signbus/bus/exchange.hpp"

namespace signbus::bus {

/// What the exchanges with one device have shown of an echo.
struct EchoRecord {
    Echo last = Echo::unknown;
    /// How many replies the line had had with no echo, when this device's last had one.
    std::uint32_t replies_without_echo = 0;
    /// Others have answered with none between two of its own, so it makes the copies itself.
    bool repeats_requests = false;
};

/// Works out whether the adapter hears its own frames. An adapter does so for every device or for
/// none, so one device's word doesn't count against another's.
class EchoDetector {
public:
    explicit EchoDetector(bool is_configured)
        : is_configured_(is_configured), adapter_echoes_(is_configured) {}

    /// It may be another adapter now.
    void reopened();
    /// True if an echo was missed.
    bool note(Address address, EchoRecord& record, Echo echo, const Result& result);

    bool adapter_echoes() const { return adapter_echoes_; }
    Echo expected(const EchoRecord& record) const;

private:
    void note_heard(Address address, EchoRecord& record);

    bool is_configured_;
    bool adapter_echoes_;
    int missing_ = 0;
    std::uint32_t replies_without_echo_ = 0;
    /// The last two devices to answer with no echo.
    std::array<std::optional<Address>, 2> last_without_echo_;
    /// One that has had an echo since.
    std::optional<Address> last_with_echo_;
};

}  // namespace signbus::bus
