#include "signbus/bus/echoes.hpp"

#include <algorithm>

namespace signbus::bus {
namespace {

/// One echo may be lost to noise; this many in a row means that the adapter has none.
constexpr int missing_echo_limit = 3;

}  // namespace

void Echoes::reopened() {
    deniers_ = {};
    witness_.reset();
}

Echo Echoes::expected(const EchoRecord& record) const {
    if (believed_) {
        return Echo::heard;
    }
    const bool outdated =
        record.last == Echo::heard && !record.is_own && record.denials != denials_;
    if (outdated || record.last == Echo::unknown) {
        return deniers_[0] ? Echo::absent : Echo::unknown;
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
        ++denials_;
        witness_.reset();
        if (deniers_[0] != address) {
            deniers_ = {address, deniers_[0]};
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
    record = {Echo::heard, denials_, record.is_own || (again && record.denials != denials_)};
    missing_ = 0;
    if (record.is_own) {
        return;
    }
    const bool disputed = std::ranges::any_of(
        deniers_, [&](const auto& denier) { return denier && (denier != address || !again); });
    believed_ |= !disputed || (witness_ && witness_ != address);
    witness_ = address;
}

}  // namespace signbus::bus
