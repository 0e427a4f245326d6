#include "signbus/bus/echo_detector.hpp"

#include <algorithm>

namespace signbus::bus {
namespace {

/// One echo may be lost to noise; this many in a row means that the adapter has none.
constexpr int missing_echo_limit = 3;

}  // namespace

void EchoDetector::reopened() {
    last_without_echo_ = {};
    last_with_echo_.reset();
}

Echo EchoDetector::expected(const EchoRecord& record) const {
    if (adapter_echoes_) {
        return Echo::heard;
    }
    const bool outdated = record.last == Echo::heard && !record.repeats_requests &&
                          record.replies_without_echo != replies_without_echo_;
    if (outdated || record.last == Echo::unknown) {
        return last_without_echo_[0] ? Echo::absent : Echo::unknown;
    }
    return record.last;
}

bool EchoDetector::note(Address address, EchoRecord& record, Echo echo, const Result& result) {
    if (echo == Echo::heard) {
        note_heard(address, record);
    }
    if (echo != Echo::absent) {
        return false;
    }
    const bool replied = result.outcome == Outcome::replied;
    record = {replied ? Echo::absent : Echo::unknown};
    if (replied) {
        ++replies_without_echo_;
        last_with_echo_.reset();
        if (last_without_echo_[0] != address) {
            last_without_echo_ = {address, last_without_echo_[0]};
        }
    }
    if (!adapter_echoes_) {
        return false;
    }
    // A damaged echo would have left stray bytes.
    const bool disproved = !is_configured_ && replied && result.stray_bytes == 0;
    adapter_echoes_ = !disproved && ++missing_ < missing_echo_limit;
    return true;
}

void EchoDetector::note_heard(Address address, EchoRecord& record) {
    const bool again = record.last == Echo::heard;
    record = {
        Echo::heard, replies_without_echo_,
        record.repeats_requests || (again && record.replies_without_echo != replies_without_echo_)};
    missing_ = 0;
    if (record.repeats_requests) {
        return;
    }
    const bool contradicted =
        std::ranges::any_of(last_without_echo_, [&](const auto& device_without_echo) {
            return device_without_echo && (device_without_echo != address || !again);
        });
    adapter_echoes_ |= !contradicted || (last_with_echo_ && last_with_echo_ != address);
    last_with_echo_ = address;
}

}  // namespace signbus::bus
