#pragma once

#include "signbus/bus/line_status.hpp"
#include "signbus/bus/port.hpp"
#include "signbus/bus/scheduler.hpp"
#include "signbus/bus/secrets.hpp"
#include "signbus/bus/silence.hpp"
#include "signbus/bus/timeout_pauses.hpp"

namespace signbus::bus {

/// Bytes that were sent or heard on the line, for a trace.
struct Traffic {
    ByteView bytes;
    TimePoint start;
    TimePoint end;
    /// The request of the exchange that the bytes belong to. It is null for bytes outside any
    /// exchange.
    const Request* request = nullptr;
    /// How the exchange ended. It is null if the bytes are the request itself.
    const Result* result = nullptr;
    /// Some of the bytes could give a secret away, and have been replaced with asterisks.
    bool masked = false;
};

using PortOpener = std::function<std::unique_ptr<Port>(PortListener&)>;

/// Owns one line. It runs one exchange at a time for the station or job that the scheduler picks,
/// and it retries exchanges that fail.
class Bus : private PortListener {
public:
    /// `changed` is called when the state or the problem changes.
    Bus(Clock& clock, const Settings& settings, const PortOpener& open,
        std::function<void()> changed);

    /// Puts a station on the bus. The station must live until `detach`, and the returned reference
    /// is valid until then.
    const DeviceState& attach(Address address, Station& station, const DeviceSettings& settings);
    void detach(Address address);
    /// Suspends the gateway's own broadcasts. During a reload, it is not known which devices would
    /// act on a broadcast.
    void hold_broadcasts(bool held) { scheduler_.hold_broadcasts(held); }
    /// Makes the bus look for work. A station calls this when its due times have changed.
    void wake();
    /// Makes the next probe of an offline device due at once.
    void probe_now(Address address);
    /// Returns the first bytes in the text that a device on the line could take for a command. The
    /// result is empty if the text is safe.
    std::string_view trigger_in(std::string_view text) const { return devices_.trigger_in(text); }
    /// Searches a frame in the same way. A trigger at the very start is allowed, because the frame
    /// is then meant for that device.
    std::string_view trigger_in(const Request& request) const;

    /// Queues a job, or returns the reason for refusing it. The `done` of a queued job is called
    /// once, and never inside this call.
    std::optional<Outcome> submit(Job job);
    /// Drops the client's waiting jobs without calling their `done`. A job that is on the line ends
    /// after its current try.
    void cancel(ClientId client);
    /// Tells whether one of the client's jobs is on the line.
    bool is_serving(ClientId client) const;
    /// Makes all waiting and future jobs fail as if the bus were down. Only stations use the line
    /// after this call.
    void refuse_clients();

    /// Keeps an address for a device that is about to move there, as long as `holder` is alive.
    /// It gives false if the address is reserved already.
    bool reserve(Address address, const Lifetime::Observer& holder) {
        return devices_.reserve(address, holder);
    }

    /// Keeps the bus from starting any frame before this time.
    void rest_until(TimePoint time) { silence_.rest_until(time); }
    bool in_exchange() const { return active_.has_value(); }
    /// Prepares the bus for its destruction. It fails every job, and returns the time for which a
    /// late reply may still arrive.
    Duration abandon();

    State state() const { return status_.state(); }
    /// Returns what an installer should put right, if anything.
    Problem problem() const { return status_.problem(); }
    /// Returns the bus's problem if no device on the bus can be reached or trusted, and else none.
    /// The displays and devices on the bus report this problem as their own.
    Problem blocking_problem() const;
    /// Returns the word that the doctor uses for the cause of `problem`. It is empty if there is no
    /// problem.
    std::string_view problem_cause() const { return status_.cause(); }
    /// Tells whether work has been due for a long time without being started. Only a fault in the
    /// daemon can cause that.
    bool stalled() const;
    const Settings& settings() const { return settings_; }
    const Counters& counters() const { return counters_; }
    std::size_t queued() const { return jobs_.size(); }
    /// Returns null if no station was ever attached at the address, and no frame was sent to it.
    const DeviceState* device(Address address) const { return devices_.find(address); }

    const DeviceTable& devices() const { return devices_; }
    const Serial& serial_for(Address address) const;
    bool is_lenient(Address address) const;
    /// Records that a request was not sent to its device, although it would have been sent with
    /// `lenient`. The doctor reports the reason.
    void note_refusal(const Request& request, const std::string& reason);

    std::function<void(const Traffic&)> on_traffic;
    /// Receives facts about a device that an installer should know, and that no station reports.
    std::function<void(Address, const std::string&)> on_notice = [](Address, const std::string&) {};

private:
    struct ActiveExchange {
        /// The pointers to the job and the request in this turn are no longer valid.
        Turn turn;
        Exchange exchange;
        std::optional<Job> job;
        /// The station or client has gone, so the exchange is not retried.
        bool abandoned = false;
        /// The stations that need the frame, if the gateway turned it into a broadcast.
        std::vector<Station*> recipients;
        /// The silence that the frame waited for, because its device needs a pause after a timeout.
        Duration pause{};
        /// The frame is a line check, which goes before the turn's own frame.
        bool is_line_check = false;
    };

    void port_opened(const std::optional<Error>& warning) override;
    void port_configured(bool taken) override;
    void port_closed(const Error& cause) override;
    void port_received(ByteView bytes) override;

    bool can_send() const {
        return status_.is_open() && port_settings_.stage != PortSettings::Stage::requested;
    }
    void advance();
    /// Starts or fails the next turn. Returns false if nothing can happen yet.
    bool start_next(TimePoint now);
    /// Asks the port for the serial settings that the turn's frame needs. If the port can't take
    /// them, the frame fails.
    void reconfigure_port(const Turn& turn, const Serial& serial, TimePoint now);
    void start(const Turn& turn, std::vector<Station*> recipients, TimePoint now);
    void fail_unsent(const Turn& turn, Outcome outcome, TimePoint now);
    void finish(Result result, TimePoint now);
    void account(const ActiveExchange& active, const Result& result, TimePoint now);
    /// Tells whether the answer of this try can be believed, and records what the device owes.
    bool believe(const ActiveExchange& active, Result& result);
    bool may_be_from_other_device(const Request& request, ByteView reply) const;
    void end_line_check(const ActiveExchange& active, const Result& result, TimePoint now);
    void note_echo(Address address, Echo echo, const Result& result);
    void learn(const ActiveExchange& active, const Result& result, TimePoint now);
    /// Gives the traffic to `on_traffic`, without its secrets.
    void trace(Traffic traffic) const;
    void trace_heard(ByteView bytes, TimePoint end, const Request* request,
                     const Result* result) const;
    void fail_everything();
    void fail_jobs();

    Clock& clock_;
    Settings settings_;
    LineStatus status_;
    Silence silence_{settings_};
    DeviceTable devices_;
    JobQueue jobs_;
    Scheduler scheduler_{settings_, devices_, jobs_};
    TimeoutPauses pauses_{settings_, devices_};
    EchoDetector echoes_{settings_.echo};
    Secrets secrets_;
    Counters counters_;
    std::optional<ActiveExchange> active_;
    /// The last frame that was sent, if its reply was a copy of it. A second copy then shows that
    /// the adapter echoes.
    Bytes copied_frame_;
    Address copied_by_;
    /// No stray byte came with the last reply, and none has come since.
    bool no_stray_bytes_ = false;
    struct PortSettings {
        enum class Stage { taken, requested, refused, unknown };
        Serial serial;
        Stage stage = Stage::taken;
    };
    PortSettings port_settings_;
    bool serves_clients_ = true;
    /// Every request from before this time has been answered, or never will be.
    TimePoint in_step_since_{};

    Timer timer_{clock_, [this] { advance(); }};
    std::unique_ptr<Port> port_;
};

}  // namespace signbus::bus
