#pragma once

#include <random>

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

/// Breaches of the line's timing by the master, and accidents.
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
    /// Bytes that the master wrote just now, at this baud rate.
    void receive(ByteView bytes, int baud);
    /// Something babbles on the line without pause.
    void jam(bool on);
    /// Its converter sends some text at this interval, and as a greeting; zero for never.
    void set_heartbeat(Duration interval);
    /// Sends that now, if it is on.
    void beat();
    Value describe() const;

    /// Takes the bytes for the master; empty while no adapter is plugged in.
    std::function<void(ByteView)> output;
    /// If set, it takes heartbeats instead.
    std::function<void(ByteView)> heartbeat_output;
    /// Sees each frame from the master once the devices have.
    std::function<void(ByteView)> on_frame;
    LineFaults faults;
    LineCounters counters;

private:
    struct Burst {
        Bytes bytes;
        /// When its first byte took to the wire.
        TimePoint start;
        bool is_echo = false;
    };

    Duration required_gap() const;
    void deliver_frame();
    void send_reply(Bytes reply, TimePoint start);
    void schedule(TimePoint when, Burst burst);
    void emit();
    void babble();
    void maybe_corrupt(Bytes& bytes);

    Clock& clock_;
    bus::Settings settings_;
    bus::Serial serial_;
    std::vector<SimulatedDevice*> devices_;
    std::minstd_rand random_{1};

    Bytes frame_;
    TimePoint frame_start_{};
    TimePoint frame_end_{};
    bool frame_hit_ = false;
    TimePoint quiet_since_{};
    TimePoint turnaround_until_{};
    std::multimap<TimePoint, Burst> bursts_;
    Duration heartbeat_{};

    Timer frame_timer_{clock_, [this] { deliver_frame(); }};
    Timer burst_timer_{clock_, [this] { emit(); }};
    Timer heartbeat_timer_{clock_, [this] { beat(); }};
    Timer jam_timer_{clock_, [this] { babble(); }};
};

}  // namespace signbus::sim
