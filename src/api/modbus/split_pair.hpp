#pragma once

#include <array>
#include <optional>

#include "signbus/api/modbus/settings.hpp"

namespace signbus::api {

/// Two registers that make one value, which a client may write one at a time.
class SplitPair {
public:
    using Halves = std::array<std::uint16_t, 2>;

    explicit SplitPair(Halves halves) : halves_(halves) {}

    struct Effect {
        /// If a waiting half has turned out to be a write of its own, this is the value that it
        /// gives.
        std::optional<Halves> earlier;
        /// This half has made the value whole.
        bool whole = false;
    };
    Effect take(int index, std::uint16_t word, TimePoint now);
    /// Sets both halves, and ends any wait.
    void settle(Halves halves);

    /// Gives the halves as they were last written.
    const Halves& halves() const { return halves_; }
    /// Gives the time at which a waiting half applies by itself, or `never`.
    TimePoint due() const { return due_; }

private:
    Halves halves_;
    TimePoint due_ = never;
    int waiting_ = 0;
};

}  // namespace signbus::api
