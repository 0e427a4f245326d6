#include "signbus/sim/line.hpp"

#include <algorithm>
#include <utility>

namespace signbus::sim {
namespace {

/// A UART hands over this many bytes at a time.
constexpr std::size_t fifo_size = 8;
constexpr Duration usb_latency = 16ms;
constexpr std::size_t max_frame_size = 16 * 1024;
constexpr std::size_t max_bursts = 4096;
/// After a stall, the link leaves room for a reply of this size after each request.
constexpr int room_for_reply = 48;

}  // namespace

Duration Line::required_gap() const {
    auto gap = serial_.frame_gap();
    for (const SimulatedDevice* device : devices_) {
        gap = std::max(gap, device->line_gap());
    }
    return gap;
}

void Line::receive(ByteView bytes, int baud) {
    master_baud_ = baud;
    requests_.pass(bytes);
}

void Line::stall(Duration duration, bool replies_only) {
    replies_.stall(duration);
    if (!replies_only) {
        requests_.stall(duration);
    }
}

Duration Line::pass_to_master(ByteView bytes) const {
    if (output) {
        output(bytes);
    }
    return serial_.char_time() * std::ssize(bytes);
}

Duration Line::transmit(ByteView bytes) {
    const auto now = clock_.now();
    if (frame_.empty() || now > frame_end_) {
        if (!frame_.empty()) {
            deliver_frame();
        }
        serial_.baud = master_baud_;
        counters.short_gaps += now < quiet_since_ + required_gap() ? 1 : 0;
        counters.short_turnarounds += now < turnaround_until_ ? 1 : 0;
        frame_start_ = frame_end_ = now;
        frame_garbled_ = jam_timer_.when() != never;
    }
    bytes = bytes.first(std::min(bytes.size(), max_frame_size - frame_.size()));
    append(frame_, bytes);
    frame_end_ += serial_.char_time() * std::ssize(bytes);
    quiet_since_ = std::max(quiet_since_, frame_end_);
    frame_timer_.set(frame_end_ + serial_.frame_gap());
    if (faults.echo) {
        schedule(frame_end_, {{bytes.begin(), bytes.end()}, now, true});
    }
    return frame_end_ - now + (serial_.char_time() * room_for_reply) + (required_gap() * 2);
}

void Line::deliver_frame() {
    frame_timer_.cancel();
    auto frame = std::exchange(frame_, {});
    const auto as_sent = frame;
    ++counters.frames;
    maybe_corrupt(frame);
    const bool intact = frame == as_sent;
    const bool lost = faults.loss > 0 && std::bernoulli_distribution(faults.loss)(random_);
    std::vector<std::pair<Bytes, Duration>> replies;
    bool broadcast = false;
    for (SimulatedDevice* device : devices_) {
        const auto& fault = device->faults;
        if (lost || frame_garbled_ || !fault.powered || fault.silent ||
            device->serial.baud != serial_.baud) {
            continue;
        }
        const int heard = device->frames;
        const int flash_writes = device->flash_writes;
        auto response = device->hear(frame);
        if (device->frames != heard &&
            std::exchange(device->changed_to, device->text()) != device->changed_to) {
            device->changed_at = frame_end_;
        }
        broadcast |= response.broadcast;
        const bool muted = fault.mute || (fault.mute_writes && response.is_write) ||
                           (fault.mute_flash && device->flash_writes != flash_writes);
        if (!response.reply.empty() && !muted) {
            response.reply.back() ^= fault.bad_crc ? 0x55 : 0;
            replies.emplace_back(std::move(response.reply), fault.delay);
        }
    }
    if (broadcast && intact) {
        ++counters.broadcasts;
        turnaround_until_ = frame_end_ + settings_.turnaround;
    }
    if (!replies.empty()) {
        auto& [reply, delay] = replies.front();
        if (replies.size() > 1) {  // two devices that send at once garble the end
            ++counters.collisions;
            reply.at(reply.size() - 1 - (random_() % 2)) ^= 1 + (random_() % 255);
        }
        std::ranges::for_each(devices_, &SimulatedDevice::overhear_reply);
        send_reply(std::move(reply), frame_end_ + serial_.frame_gap() + delay);
    }
    if (on_frame) {
        on_frame(as_sent);
    }
}

void Line::maybe_corrupt(Bytes& bytes) {
    if (faults.corruption > 0 && std::bernoulli_distribution(faults.corruption)(random_)) {
        bytes.at(random_() % bytes.size()) ^= 1U << (random_() % 8);
    }
}

void Line::send_reply(Bytes reply, TimePoint start) {
    maybe_corrupt(reply);
    if (faults.noise) {
        reply.insert(reply.begin(), 0x00);
        reply.push_back(0xFF);
    }
    const auto wire_time = [&](std::size_t count) {
        return serial_.char_time() * static_cast<int>(count);
    };
    for (std::size_t from = 0; from < reply.size();) {
        // The first byte comes alone, so that the master sees the reply start.
        const auto to = std::min(reply.size(), from == 0 ? 1 : from + fifo_size);
        auto when = start + wire_time(to);
        if (faults.bursts) {
            when = start + usb_latency * (1 + (wire_time(to) / usb_latency));
        }
        schedule(when,
                 {{reply.begin() + static_cast<int>(from), reply.begin() + static_cast<int>(to)},
                  start + wire_time(from)});
        from = to;
    }
}

void Line::schedule(TimePoint when, Burst burst) {
    if (bursts_.size() < max_bursts) {
        bursts_.emplace(when, std::move(burst));
    }
    burst_timer_.set(bursts_.begin()->first);
}

void Line::emit() {
    auto node = bursts_.extract(bursts_.begin());
    Burst& burst = node.mapped();
    burst_timer_.set(bursts_.empty() ? never : bursts_.begin()->first);
    if (!burst.is_echo) {
        // A late reply that meets a frame destroys both.
        if (burst.start < frame_end_ && node.key() > frame_start_) {
            counters.collisions += std::exchange(frame_garbled_, true) ? 0 : 1;
            burst.bytes.front() ^= 0xA5;
        }
        quiet_since_ = std::max(quiet_since_, clock_.now());
    }
    replies_.pass(burst.bytes);
}

void Line::jam(bool on) { jam_timer_.set(on ? clock_.now() : never); }

void Line::send_jam_byte() {
    jam_timer_.set_after(serial_.char_time());
    if (output) {
        output(Bytes{0xFF});
    }
}

void Line::set_heartbeat(Duration interval) {
    heartbeat_ = interval;
    send_heartbeat();
}

void Line::send_heartbeat() {
    if (heartbeat_ == 0s) {
        return;
    }
    // A converter sends its heartbeat between packets, and never inside a packet.
    heartbeat_timer_.set_after(bursts_.empty() ? heartbeat_ : 1ms);
    if (const auto& send = heartbeat_output ? heartbeat_output : output; send && bursts_.empty()) {
        send(bytes_of("HEARTBEAT\r\n"));
    }
}

Value Line::describe() const {
    return Object{{"frames", counters.frames},
                  {"broadcasts", counters.broadcasts},
                  {"short_gaps", counters.short_gaps},
                  {"short_turnarounds", counters.short_turnarounds},
                  {"collisions", counters.collisions}};
}

}  // namespace signbus::sim
