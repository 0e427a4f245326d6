#include "signbus/api/modbus/rtu_session.hpp"

#include <utility>

#include "signbus/base/log.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::api {
namespace {

/// Requests closer together than this were sent without waiting for a reply. A later request means
/// that the client has given up on the earlier requests, and would mistake their replies for the
/// new reply.
constexpr Duration pipeline_gap = 100ms;
/// The rest of a frame isn't coming after this long.
constexpr Duration frame_silence = 1s;

}  // namespace

void RtuSession::receive(ByteView bytes) {
    append(input_, bytes);
    for (auto match = modbus::find_request(input_); match.size > 0;
         match = modbus::find_request(input_)) {
        discard(match.offset);
        take(ByteView(input_).first(match.size));
        input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(match.size));
    }
    discard(input_.size() - std::min(input_.size(), modbus::max_frame));
    silence_.set(input_.empty() ? never : site_.clock().now() + frame_silence);
    work_.run();
}

std::size_t RtuSession::held_input() const {
    std::size_t size = input_.size();
    for (const auto& frame : frames_) {
        size += sizeof(Bytes) + frame.size();
    }
    return size;
}

void RtuSession::discard(std::size_t count) {
    if (count == 0) {
        return;
    }
    const auto junk = ByteView(input_).first(count);
    const bool is_tcp = count >= 8 && word_at(junk, 2) == 0 && junk[4] == 0 && junk[5] <= count - 6;
    log::warning("ignored {} from {}, which is no RTU frame with a good CRC{}",
                 describe_bytes(junk), peer_.name(),
                 is_tcp ? "; it looks like Modbus TCP, which has a listener of its own" : "");
    input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(count));
}

void RtuSession::take(ByteView frame) {
    const auto now = site_.clock().now();
    if (now - std::exchange(last_frame_, now) > pipeline_gap && frames_.empty()) {
        awaited_ = 0;
    }
    frames_.emplace_back(frame.begin(), frame.end());
}

void RtuSession::work() {
    while (awaited_ == 0 && !frames_.empty() && peer_.is_open()) {
        const auto frame = std::move(frames_.front());
        frames_.pop_front();
        const auto view = modbus::pdu_of(frame);
        const Bytes pdu(view.begin(), view.end());
        if (frame[0] == modbus::broadcast_address) {
            router_.broadcast(pdu);
        } else {
            awaited_ = ++requests_;
            router_.handle(frame[0], pdu,
                           [this, number = awaited_, unit = frame[0]](ByteView reply) {
                               if (awaited_ == number) {
                                   awaited_ = 0;
                                   peer_.send(std::string(text_of(modbus::rtu_frame(unit, reply))));
                                   work_.request();
                               }
                           });
        }
        if (!frames_.empty() && !site_.slicer().has_time()) {
            work_.defer();
            break;
        }
    }
    if (input_ended_ && frames_.empty()) {
        router_.end_of_input();
    }
    peer_.resume();
}

void RtuSession::end_of_input() {
    input_ended_ = true;
    discard(input_.size());
    work_.run();
}

}  // namespace signbus::api
