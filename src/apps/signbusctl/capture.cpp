#include "capture.hpp"

#include "signbus/base/error.hpp"

namespace signbus::ctl {
namespace {

constexpr std::uint32_t upper_pdu_link_type = 252;
// Tags of Wireshark's exported PDU header.
constexpr unsigned dissector_tag = 12;
constexpr unsigned port_type_tag = 24;
constexpr unsigned source_port_tag = 25;
constexpr unsigned destination_port_tag = 26;

Bytes longs(std::initializer_list<std::uint64_t> values) {
    Bytes bytes;
    for (const auto value : values) {
        append_word(bytes, value >> 16U);
        append_word(bytes, value);
    }
    return bytes;
}

void append_tag(Bytes& packet, unsigned tag, ByteView value) {
    append_word(packet, tag);
    append_word(packet, value.size());
    append(packet, value);
}

}  // namespace

Capture::Capture(const std::string& path) : path_(path), file_(path, std::ios::binary) {
    write(longs({0xA1B2C3D4, 0x00020004, 0, 0, 0xFFFF, upper_pdu_link_type}));
}

void Capture::add(const Value& frame) {
    const auto& digits = frame["hex"].text();
    if (digits.empty()) {
        return;
    }
    Bytes packet;
    append_tag(packet, dissector_tag,
               bytes_of(frame["modbus"].is_true() ? std::string_view("mbrtu\0\0\0", 8) : "data"));
    // The dissector tells requests from replies by the device's port, which it takes to be 0.
    const unsigned sent = frame["direction"].text() == "tx" ? 1 : 0;
    append_tag(packet, port_type_tag, longs({2}));
    append_tag(packet, source_port_tag, longs({sent}));
    append_tag(packet, destination_port_tag, longs({1 - sent}));
    append_tag(packet, 0, {});
    for (std::size_t at = 0; at < digits.size(); at += 3) {
        packet.push_back(std::stoi(digits.substr(at, 2), nullptr, 16));
    }

    const auto microseconds = static_cast<std::uint64_t>(frame["start_us"].integer());
    auto record =
        longs({microseconds / 1'000'000, microseconds % 1'000'000, packet.size(), packet.size()});
    append(record, packet);
    write(record);
}

void Capture::write(const Bytes& bytes) {
    if (!(file_ << text_of(bytes) << std::flush)) {
        throw Error(Reason::bad_file, "can't write {}: {}", path_, system_error_text());
    }
}

}  // namespace signbus::ctl
