#include "signbus/bus/echoes.hpp"

#include <algorithm>

namespace signbus::bus {
namespace {

/// One echo may be lost to noise; this many in a row means that the adapter has none.
constexpr int missing_echo_limit = 3;

}  // namespace

void Echoes::reopened() {
    last_without_echo_ = {};
    last_with_echo_.reset();
}

Echo Echoes::expected(const EchoRecord& record) const {
    if (believed_) {
        return Echo::heard;
    }
    const bool outdated = record.last == Echo::heard && !record.is_own &&
                          record.replies_without_echo != replies_without_echo_;
    if (outdated || record.last == Echo::unknown) {
        return last_without_echo_[0] ? Echo::absent : Echo::unknown;
    }
    return record.last;
}

bool Echoes::note(Address address, EchoRecord& record, Echo echo, const Result& result) {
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
    if (!believed_) {
        return false;
    }
    // A damaged echo would have left stray bytes.
    const bool disproved = !is_set_ && replied && result.stray_bytes == 0;
    believed_ = !disproved && ++missing_ < missing_echo_limit;
    return true;
}

void Echoes::note_heard(Address address, EchoRecord& record) {
    const bool again = record.last == Echo::heard;
    record = {Echo::heard, replies_without_echo_,
              record.is_own || (again && record.replies_without_echo != replies_without_echo_)};
    missing_ = 0;
    if (record.is_own) {
        return;
    }
    const bool disputed = std::ranges::any_of(last_without_echo_, [&](const auto& denier) {
        return denier && (denier != address || !again);
    });
    believed_ |= !disputed || (last_with_echo_ && last_with_echo_ != address);
    last_with_echo_ = address;
}

}  // namespace signbus::bus
