#pragma once

#include <utility>

#include "signbus/api/http/session.hpp"
#include "signbus/api/json/session.hpp"
#include "signbus/api/modbus/rtu_session.hpp"
#include "signbus/api/modbus/session.hpp"
#include "signbus/config/config.hpp"
#include "signbus/sim/world.hpp"
#include "support/frames.hpp"
#include "support/virtual_clock.hpp"

namespace signbus::test {

using Texts = std::vector<std::string>;

/// The client's end of a connection that has no socket.
class FakePeer final : public net::Peer {
public:
    void send(std::string bytes) override { output += bytes; }
    std::size_t backlog() const override { return reading ? 0 : output.size(); }
    void close() override { closed = true; }
    void drop(const std::string& /*reason*/) override { closed = true; }
    bool is_open() const override { return !closed; }
    void close_if_gone() override {}
    void resume() override { on_resume(); }
    bool read_only() const override { return only_reads; }
    const std::string& name() const override { return address; }

    /// Takes the whole lines of output, as JSON.
    List take_json();
    /// Takes the output, as hex.
    std::string take_hex() { return hex(bytes_of(std::exchange(output, {}))); }

    std::string output;
    std::function<void()> on_resume = [] {};
    bool only_reads = false;
    bool reading = true;
    bool closed = false;
    std::string address = "test";
};

/// Throws if the config has a mistake.
config::Config parse_config(const std::string& yaml);
/// The config's warnings, one on each line.
std::string config_warnings(const std::string& yaml);
/// A config with one bus, "ramp". Each text holds one display's other keys. The displays are named
/// d1, d2 and so on. Their number is their address and unit, and their slots count from 0.
std::string one_bus(const Texts& displays, const std::string& bus_keys = "",
                    const std::string& more = "");

/// The whole gateway against simulated displays, in virtual time.
class Rig : private site::Disk {
public:
    struct Sent {
        TimePoint time;
        std::string frame;
    };

    /// Runs until the first polls are over, and forgets their frames.
    explicit Rig(const std::string& yaml, Duration settle = 2s, TimeSlicer::Pace pace = {});
    ~Rig() override;

    void run(Duration duration) { clock.run(duration); }
    /// Returns the result or the error object. Time runs until the reply comes.
    Value call(std::string_view method, std::string_view params = "{}");
    /// Shows content without waiting, and gives the delivery or the error's reason.
    std::string show(std::string_view display, std::string_view content,
                     std::string_view more = "");
    std::string show(std::string_view display, int number) {
        return show(display, fmt::format(R"({{"number": {}}})", number));
    }
    std::string show_and_wait(std::string_view display, std::string_view content) {
        return show(display, content, R"("wait": true)");
    }
    Value command(std::string_view display, std::string_view name, std::string_view args = "{}");
    Value get(std::string_view display);
    /// Sends a PDU to a unit by Modbus TCP, and returns the reply's PDU. Time runs until the reply
    /// comes.
    std::string modbus(int unit, std::string_view pdu);

    /// Sends a command through a broker, and returns its result. Time runs until the result comes.
    Value publish(const std::string& topic, const std::string& payload);

    /// `more` is further parameters of zone.set. Gives the zone, or the error.
    Value zone(std::string_view name, std::string_view more) {
        return call("zone.set", fmt::format(R"({{"zone": "{}", {}}})", name, more));
    }
    Value get_zone(std::string_view name) {
        return call("zone.get", fmt::format(R"({{"zone": "{}"}})", name));
    }
    Value count(std::string_view name, int free) {
        return zone(name, fmt::format(R"("free": {})", free));
    }
    /// Time runs until the reload is over.
    void reload(const std::string& yaml);
    /// Stops the gateway cleanly, and gives the time that this took.
    Duration stop();
    void kill();
    /// Reboots the machine. Call this while the gateway is off.
    void reboot(bool clock_trusted);
    /// Starts the gateway with `config` and the saved state.
    void start();
    /// Kills the gateway, and starts it again.
    void restart(Duration off_for = 1s);

    /// Puts another state file in place, and returns the records of the old file. With no records,
    /// the
    /// file is removed. A running gateway notices within two seconds.
    site::Disk::Records replace_state_file(site::Disk::Records records = {});

    /// Runs a simulator command.
    Value sim(std::string_view command) { return world.run(command); }
    std::string shown(const std::string& display) { return sim::shown(world.device(display)); }
    /// The time until the display shows the text. It is an hour if that takes more than a minute.
    Duration time_until_shown(const std::string& display, const std::string& text);
    /// Short gaps and turnarounds that the simulator has seen.
    int breaches();

    /// The frames since the last call.
    Texts take_sent();
    /// Makes the first bus receive these bytes after a delay.
    void inject(std::string_view bytes, Duration after);

    /// The bus's side of a simulated port, for events that the simulator cannot cause.
    bus::PortListener& port_listener(const std::string& bus);

    VirtualClock clock;
    TimeSlicer slicer;
    config::Config config;
    sim::World world;
    std::vector<Sent> sent;
    /// If this is set, it receives the gateway's frames in place of the simulator.
    std::function<void(const std::string& frame)> script;
    /// The ports refuse to change to a rate above this.
    int highest_baud = 4'000'000;
    /// The state file. `records` holds what has been written.
    site::Disk::Contents storage{.boot = "first"};
    /// How many writes held at least one record.
    int disk_writes = 0;
    /// While this is set, writes fail with it. A start still reads the records, as on a read-only
    /// disk.
    std::string disk_error;
    /// While this is set, the records can be neither read nor written.
    bool disk_unreadable = false;
    Duration disk_time = 0s;
    api::JsonSettings json_settings;
    std::unique_ptr<site::Site> site;
    std::unique_ptr<api::RegisterMap> registers;

private:
    class SimulatedPort;

    Contents load() override;
    void write(Batch batch, std::function<void(WriteResult)> done) override;
    std::string disk_failure() const { return disk_unreadable ? "Input/output error" : disk_error; }

    std::map<std::string, SimulatedPort*> ports_;
    std::map<std::string, bool> unplugged_;
    std::vector<std::unique_ptr<Timer>> injections_;
    std::optional<Timer> disk_;
    /// The gateway has not been told what `storage` holds.
    bool file_is_new_ = false;
    Timer file_watch_{clock, [this] {
                          if (on_file_changed) {
                              on_file_changed();
                          }
                      }};
};

/// A connection that stays open over several requests.
template <class Session>
struct Client {
    template <class... Settings>
    explicit Client(Rig& rig, Settings&... settings) : session(*rig.site, settings..., peer) {}
    void send(std::string_view bytes) { session.receive(bytes_of(bytes)); }
    void send_hex(std::string_view bytes) { session.receive(from_hex(bytes)); }

    FakePeer peer;
    Session session;
};

struct JsonClient : Client<api::JsonSession> {
    explicit JsonClient(Rig& rig) : Client(rig, rig.json_settings) {}
};

struct ModbusClient : Client<api::ModbusSession> {
    explicit ModbusClient(Rig& rig) : Client(rig, rig.config.modbus, *rig.registers) {}
    void request(int transaction, int unit, std::string_view pdu) {
        send_hex(fmt::format("{:04X} 0000 {:04X} {:02X} {}", transaction, from_hex(pdu).size() + 1,
                             unit, pdu));
    }
};

struct RtuClient : Client<api::RtuSession> {
    explicit RtuClient(Rig& rig) : Client(rig, rig.config.modbus, *rig.registers) {}
};

inline const std::string zhongsheng = "driver: zhongsheng, digits: 4";
inline const std::string miaoxin = "driver: miaoxin, digits: 4";
inline const std::string miaoxin_ascii = "driver: miaoxin-ascii, digits: 4";
inline const std::string guidance = "driver: guidance";
inline const std::string dwin = "driver: dwin";
inline const std::string matrix = "driver: matrix";
inline const std::string onbon = "driver: onbon, width: 64, height: 32";
inline const std::string kefa = "driver: kefa, lines: 4";
inline const std::string any_modbus = "driver: modbus";
/// Add to a display's keys to keep its polls out of a test.
inline const std::string unpolled = ", poll: 24h";

}  // namespace signbus::test
