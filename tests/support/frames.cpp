#include "support/frames.hpp"

namespace signbus::test {

Bytes from_hex(std::string_view text) {
    std::string digits(text);
    std::erase(digits, ' ');
    Bytes bytes;
    for (std::size_t at = 0; at < digits.size(); at += 2) {
        bytes.push_back(std::stoi(digits.substr(at, 2), nullptr, 16));
    }
    return bytes;
}

std::string raw(std::string_view text) { return hex(from_hex(text)); }

std::string rtu(std::string_view text) {
    auto bytes = from_hex(text);
    unsigned crc = 0xFFFF;
    for (const auto byte : bytes) {
        crc ^= byte;
        for (int bit = 0; bit < 8; ++bit) {
            crc = (crc >> 1U) ^ ((crc & 1U) != 0 ? 0xA001 : 0);
        }
    }
    bytes.insert(bytes.end(), {low_byte(crc), high_byte(crc)});
    return hex(bytes);
}

std::string ascii(std::string_view text) { return hex(bytes_of(text)); }

}  // namespace signbus::test
