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
        /// A half that waited has turned out to be alone, and gives this value.
        std::optional<Halves> earlier;
        /// This half has made the value whole.
        bool whole = false;
    };
    Effect take(int index, std::uint16_t word, TimePoint now);
    /// Both were written at once, or the half that waited has been applied.
    void settle(Halves halves);

    /// As last written.
    const Halves& halves() const { return halves_; }
    /// When the half that waits is to apply by itself; never if none does.
    TimePoint due() const { return due_; }

private:
    Halves halves_;
    TimePoint due_ = never;
    int waiting_ = 0;
};

}  // namespace signbus::api
