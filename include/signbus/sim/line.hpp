#pragma once

#include <random>

#include "signbus/sim/backlog.hpp"
#include "signbus/sim/device.hpp"

namespace signbus::sim {

struct LineFaults {
    /// The master hears its own frames.
    bool echo = false;
    /// A zero byte comes before each reply and junk after it, as on a line with no bias.
    bool noise = false;
    /// The share of frames, either way, that have a bit flipped.
    double corruption = 0;
    /// The share of the master's frames that reach no device.
    double loss = 0;
    /// Replies reach the master in bursts 16 ms apart, as through a USB adapter.
    bool bursts = false;
    /// A Modbus TCP gateway adds a byte to each reply.
    bool extra_byte = false;
};

/// Counts the frames, the master's breaches of the line's timing, and the collisions.
struct LineCounters {
    int frames = 0;
    int broadcasts = 0;
    int short_gaps = 0;
    int short_turnarounds = 0;
    int collisions = 0;
};

/// A line and its devices, paced at the baud rate. It does no I/O, so it runs in virtual time too.
class Line {
public:
    Line(Clock& clock, const bus::Settings& settings)
        : clock_(clock), settings_(settings), serial_(settings.serial) {}

    void add(SimulatedDevice& device) { devices_.push_back(&device); }
    /// Takes bytes that the master has just written at this baud rate.
    void receive(ByteView bytes, int baud);
    /// While this is on, a faulty device sends bytes without a pause.
    void jam(bool on);
    /// The link to the line holds its traffic for this long, and then delivers all of it in order.
    /// With `replies_only`, the master's frames still pass.
    void stall(Duration duration, bool replies_only);
    /// The line's converter sends some text at this interval, and as a greeting. Zero turns that
    /// off.
    void set_heartbeat(Duration interval);
    /// Sends the heartbeat now, if heartbeats are on.
    void send_heartbeat();
    Value describe() const;

    /// Receives the bytes for the master. It is empty while no adapter is plugged in.
    std::function<void(ByteView)> output;
    /// If this is set, it receives the heartbeats in place of `output`.
    std::function<void(ByteView)> heartbeat_output;
    /// Receives each frame from the master, after the devices have acted on the frame.
    std::function<void(ByteView)> on_frame;
    LineFaults faults;
    LineCounters counters;

private:
    struct Burst {
        Bytes bytes;
        /// When the first byte started on the wire.
        TimePoint start;
        bool is_echo = false;
    };

    Duration required_gap() const;
    /// Gives the time that the bytes and their reply take on the line.
    Duration transmit(ByteView bytes);
    Duration pass_to_master(ByteView bytes) const;
    void deliver_frame();
    void send_reply(Bytes reply, TimePoint start);
    void schedule(TimePoint when, Burst burst);
    void emit();
    void send_jam_byte();
    void maybe_corrupt(Bytes& bytes);

    Clock& clock_;
    bus::Settings settings_;
    bus::Serial serial_;
    std::vector<SimulatedDevice*> devices_;
    std::minstd_rand random_{1};

    Bytes frame_;
    TimePoint frame_start_{};
    TimePoint frame_end_{};
    bool frame_garbled_ = false;
    TimePoint quiet_since_{};
    TimePoint turnaround_until_{};
    std::multimap<TimePoint, Burst> bursts_;
    Duration heartbeat_{};
    int master_baud_ = 0;
    Backlog requests_{clock_, [this](ByteView bytes) { return transmit(bytes); }};
    Backlog replies_{clock_, [this](ByteView bytes) { return pass_to_master(bytes); }};

    Timer frame_timer_{clock_, [this] { deliver_frame(); }};
    Timer burst_timer_{clock_, [this] { emit(); }};
    Timer heartbeat_timer_{clock_, [this] { send_heartbeat(); }};
    Timer jam_timer_{clock_, [this] { send_jam_byte(); }};
};

}  // namespace signbus::sim
