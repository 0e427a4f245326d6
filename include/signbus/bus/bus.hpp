#pragma once

#include "signbus/bus/line_status.hpp"
#include "signbus/bus/port.hpp"
#include "signbus/bus/scheduler.hpp"
#include "signbus/bus/secrets.hpp"
#include "signbus/bus/silence.hpp"
#include "signbus/bus/timeout_pauses.hpp"

namespace signbus::bus {

/// Bytes on the line, for a trace.
struct Traffic {
    ByteView bytes;
    TimePoint start;
    TimePoint end;
    /// The request that they are or answer; null for bytes outside any exchange.
    const Request* request = nullptr;
    /// Null for the request itself.
    const Result* result = nullptr;
    /// Some of the bytes could give a secret away, and have been replaced with asterisks.
    bool masked = false;
};

using PortOpener = std::function<std::unique_ptr<Port>(PortListener&)>;

/// Runs one exchange at a time on a line, for whoever the scheduler picks, and retries.
class Bus : private PortListener {
public:
    /// `changed` is called when the state or the problem changes.
    Bus(Clock& clock, const Settings& settings, const PortOpener& open,
        std::function<void()> changed);

    /// The device stays in place until `detach`.
    const DeviceState& attach(Address address, Station& station, const DeviceSettings& settings);
    void detach(Address address);
    /// While stations come and go, nobody knows who would hear a broadcast.
    void hold_broadcasts(bool held) { scheduler_.hold_broadcasts(held); }
    /// A station's needs changed.
    void wake();
    /// If the device is offline, its next probe is due at once.
    void probe_now(Address address);
    /// The first bytes in the text that a device on the line could take for a command; or empty.
    std::string_view trigger_in(std::string_view text) const { return devices_.trigger_in(text); }
    /// The same for a frame, which may begin with such bytes, since it is then for that device.
    std::string_view trigger_in(const Request& request) const;

    /// Queues a job, or says why not. Its `done` is called once, never from inside this call.
    std::optional<Outcome> submit(Job job);
    /// Drops the client's waiting jobs unanswered. One that is on the line ends with that try.
    void cancel(ClientId client);
    bool is_serving(ClientId client) const;
    /// From now on jobs fail as if the bus were down, and only stations use the line.
    void refuse_clients();

    /// Keeps an address for a device that is about to move there, as long as `holder` is alive.
    /// It gives false if the address is reserved already.
    bool reserve(Address address, Lifetime::Observer holder) {
        return devices_.reserve(address, std::move(holder));
    }

    /// Starts no frame before then.
    void rest_until(TimePoint time) { silence_.rest_until(time); }
    bool in_exchange() const { return active_.has_value(); }
    /// Before its destruction: fails every job, and says for how long a reply may still arrive.
    Duration abandon();

    State state() const { return status_.state(); }
    /// What an installer should put right.
    Problem problem() const { return status_.problem(); }
    /// Returns the bus's problem if no device on the bus can be reached or trusted, and else none.
    /// The displays and devices on the bus report this problem as their own.
    Problem blocking_problem() const;
    std::string_view problem_cause() const { return status_.cause(); }
    /// Work has long been due and nothing has come of it, which only a fault in the daemon
    /// explains.
    bool stalled() const;
    const Settings& settings() const { return settings_; }
    const Counters& counters() const { return counters_; }
    std::size_t queued() const { return jobs_.size(); }
    /// Null if nothing was ever attached or sent to the address.
    const DeviceState* device(Address address) const { return devices_.find(address); }

    const DeviceTable& devices() const { return devices_; }
    const Serial& serial_for(Address address) const;
    bool is_lenient(Address address) const;
    /// A request for the device was not sent, though it would have been with `lenient`.
    void note_refusal(const Request& request, const std::string& reason);

    std::function<void(const Traffic&)> on_traffic;
    /// Takes what an installer should know of a device, and no station will say.
    std::function<void(Address, const std::string&)> on_notice = [](Address, const std::string&) {};

private:
    struct ActiveExchange {
        Turn turn;  ///< its job and request pointers are no longer valid
        Exchange exchange;
        std::optional<Job> job;
        bool abandoned = false;
        /// Set if the gateway made the frame a broadcast: those who need it.
        std::vector<Station*> recipients;
        /// The silence before it, which its device needed after a timeout.
        Duration pause{};
    };

    void port_opened(const std::optional<Error>& warning) override;
    void port_configured(bool taken) override;
    void port_closed(const Error& cause) override;
    void port_received(ByteView bytes) override;

    bool can_send() const {
        return status_.is_open() && port_settings_.stage != PortSettings::Stage::requested;
    }
    void advance();
    /// False if nothing can start yet.
    bool start_next(TimePoint now);
    /// Has the port changed to the settings that a frame needs, or else fails the frame.
    void reconfigure_port(const Turn& turn, const Serial& serial, TimePoint now);
    void start(const Turn& turn, std::vector<Station*> recipients, TimePoint now);
    void fail_unsent(const Turn& turn, Outcome outcome, TimePoint now);
    void finish(Result result, TimePoint now);
    void account(const ActiveExchange& active, const Result& result, TimePoint now);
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
    /// Our last frame, if it got itself as the reply: a second copy then betrays an echo.
    Bytes copied_frame_;
    Address copied_by_;
    /// No stray byte has come with the last reply, or since.
    bool no_stray_bytes_ = false;
    struct PortSettings {
        enum class Stage { taken, requested, refused, unknown };
        Serial serial;
        Stage stage = Stage::taken;
    };
    PortSettings port_settings_;
    bool serves_clients_ = true;

    Timer timer_{clock_, [this] { advance(); }};
    std::unique_ptr<Port> port_;
};

}  // namespace signbus::bus
