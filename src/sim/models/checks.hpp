#pragma once

#include "signbus/base/bytes.hpp"

namespace signbus::sim {

/// The CRC with the polynomial 0x8005, lowest bit first.
inline unsigned reflected_crc(ByteView bytes, unsigned start) {
    for (const auto byte : bytes) {
        start ^= byte;
        for (int bit = 0; bit < 8; ++bit) {
            start = (start >> 1U) ^ ((start & 1U) != 0 ? 0xA001 : 0);
        }
    }
    return start;
}

/// The CRC with the polynomial 0x1021, highest bit first.
inline unsigned ccitt_crc(ByteView bytes, unsigned start) {
    for (const unsigned byte : bytes) {
        start ^= byte << 8U;
        for (int bit = 0; bit < 8; ++bit) {
            start = ((start << 1U) ^ ((start & 0x8000U) != 0 ? 0x1021 : 0)) & 0xFFFFU;
        }
    }
    return start;
}

}  // namespace signbus::sim
