#pragma once

#include <array>

#include "signbus/bus/exchange.hpp"

namespace signbus::bus {

/// What the exchanges with one device have shown about an echo.
struct EchoRecord {
    Echo last = Echo::unknown;
    /// The line's count of replies without an echo, at the time when this device last had an echo.
    std::uint32_t replies_without_echo = 0;
    /// The device itself repeats its requests. This is known because other devices had no echo
    /// between two of its echoes.
    bool repeats_requests = false;
};

/// Works out whether the adapter hears its own frames. An adapter echoes for every device or for
/// none, so the evidence of one device does not overrule that of another.
class EchoDetector {
public:
    explicit EchoDetector(bool is_configured)
        : is_configured_(is_configured), adapter_echoes_(is_configured) {}

    /// Forgets the evidence, because the port may lead to another adapter now.
    void reopened();
    /// Records what one exchange has shown. Returns true if an echo was expected and did not come.
    bool note(Address address, EchoRecord& record, Echo echo, const Result& result);

    bool adapter_echoes() const { return adapter_echoes_; }
    Echo expected(const EchoRecord& record) const;

private:
    void note_heard(Address address, EchoRecord& record);

    bool is_configured_;
    bool adapter_echoes_;
    int missing_ = 0;
    std::uint32_t replies_without_echo_ = 0;
    /// The last two devices that answered without an echo.
    std::array<std::optional<Address>, 2> last_without_echo_;
    /// The last device that has had an echo since then.
    std::optional<Address> last_with_echo_;
};

}  // namespace signbus::bus
