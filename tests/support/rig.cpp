#include "support/rig.hpp"

#include <utility>

#include "signbus/base/json.hpp"

namespace signbus::test {

List FakePeer::take_json() {
    auto lines = split(output, '\n');
    output = lines.back();
    lines.pop_back();
    List messages;
    for (const auto& line : lines) {
        messages.push_back(parse_json(line, 10'000'000));
    }
    return messages;
}

config::Config parse_config(const std::string& yaml) {
    auto loaded = config::parse(yaml);
    if (!loaded.config) {
        throw std::runtime_error(describe("config", loaded.diagnostics.front()));
    }
    return std::move(*loaded.config);
}

std::string config_warnings(const std::string& yaml) {
    parse_config(yaml);
    std::string lines;
    for (const auto& diagnostic : config::parse(yaml).diagnostics) {
        lines += diagnostic.message + "\n";
    }
    return lines;
}

std::string one_bus(const Texts& displays, const std::string& bus_keys, const std::string& more) {
    auto yaml = fmt::format("{}\nbuses:\n  - {{name: ramp, port: /dev/none, {}}}\ndisplays:\n",
                            more, bus_keys);
    for (std::size_t index = 0; index < displays.size(); ++index) {
        const bool is_modbus = std::ranges::any_of(
            Names{"zhongsheng", "miaoxin", "guidance", "modbus", "smi2-m"}, [&](auto driver) {
                return displays[index].starts_with(fmt::format("driver: {}", driver));
            });
        yaml += fmt::format("  - {{name: d{0}, bus: ramp, address: {0}, slot: {1}, {2}{3}}}\n",
                            index + 1, index, is_modbus ? fmt::format("unit: {}, ", index + 1) : "",
                            displays[index]);
    }
    return yaml;
}

class Rig::SimulatedPort final : public bus::Port {
public:
    SimulatedPort(Rig& rig, const site::BusConfig& config, bus::PortListener& listener)
        : rig_(rig),
          name_(config.name),
          line_(rig.world.line(name_)),
          baud_(config.settings.serial.baud),
          listener_(listener),
          opening_(rig.clock, [this] { plug(!rig_.unplugged_[name_]); }) {
        rig_.ports_[name_] = this;
        opening_.set_after(0s);
    }
    ~SimulatedPort() override {
        line_.output = nullptr;
        rig_.ports_.erase(name_);
    }

    void write(ByteView frame) override {
        rig_.sent.push_back({rig_.clock.now(), hex(frame)});
        if (rig_.script) {
            rig_.script(hex(frame));
        } else {
            line_.receive(frame, baud_);
        }
    }

    bool configure(const bus::Serial& serial) override {
        baud_ = serial.baud;
        configured_.set_after(1ms);
        return true;
    }

    bus::PortListener& listener() { return listener_; }

    void plug(bool plugged) {
        line_.output = nullptr;
        if (plugged) {
            line_.output = [this](ByteView bytes) { listener_.port_received(bytes); };
            listener_.port_opened({});
        } else {
            listener_.port_closed(Error(Reason::port_missing, "unplugged"));
        }
    }

private:
    Rig& rig_;
    std::string name_;
    sim::Line& line_;
    int baud_;
    bus::PortListener& listener_;
    Timer opening_;
    Timer configured_{rig_.clock,
                      [this] { listener_.port_configured(baud_ <= rig_.highest_baud); }};
};

Rig::Rig(const std::string& yaml, Duration settle, TimeSlicer::Pace pace)
    : slicer(clock, nullptr, pace), config(parse_config(yaml)), world(clock, config.site) {
    world.plug = [this](const std::string& name, bool plugged) {
        if (std::exchange(unplugged_[name], !plugged) == plugged && ports_.contains(name)) {
            ports_[name]->plug(plugged);
        }
    };
    start();
    if (settle > 0s) {
        run(settle);
    }
    sent.clear();
}

Rig::~Rig() {
    registers.reset();
    site.reset();
}

void Rig::start() {
    const auto open = [this](const site::BusConfig& line, bus::PortListener& listener) {
        return std::make_unique<SimulatedPort>(*this, line, listener);
    };
    site = std::make_unique<site::Site>(slicer, open, config.site, static_cast<Disk*>(this));
    registers = std::make_unique<api::RegisterMap>(*site, config.modbus.map);
}

site::Disk::Contents Rig::load() {
    auto contents = storage;
    contents.error = disk_failure();
    file_is_new_ = disk_unreadable;
    if (disk_unreadable) {
        contents.records.clear();
    }
    return contents;
}

void Rig::write(Batch batch, std::function<void(WriteResult)> done) {
    disk_.emplace(clock, [this, batch = std::move(batch), done = std::move(done)] {
        WriteResult result{disk_failure()};
        if (result.error.empty() && std::exchange(file_is_new_, false)) {
            result.other_file = storage;
        } else if (result.error.empty()) {
            bool wrote = false;
            batch([&](const std::string& key, const std::string& text) {
                storage.records[key] = text;
                wrote = true;
            });
            disk_writes += wrote ? 1 : 0;
            std::erase_if(storage.records,
                          [](const auto& record) { return record.second.empty(); });
        }
        done(std::move(result));
    });
    disk_->set_after(disk_time);
}

site::Disk::Records Rig::replace_state_file(site::Disk::Records records) {
    file_is_new_ = true;
    file_watch_.set_by(clock.now() + 2s);
    return std::exchange(storage.records, std::move(records));
}

void Rig::reload(const std::string& yaml) {
    config = parse_config(yaml);
    bool done = false;
    site->reconfigure(config.site, [&] { done = true; });
    if (!clock.run_until([&] { return done; }, 30min)) {
        throw std::runtime_error("the reload never ended");
    }
}

Duration Rig::stop() {
    const auto start = clock.now();
    bool stopped = false;
    site->stop([&] { stopped = true; });
    if (!clock.run_until([&] { return stopped; }, 30min)) {
        throw std::runtime_error("it never stopped");
    }
    kill();
    return clock.now() - start;
}

void Rig::kill() {
    disk_.reset();
    registers.reset();
    site.reset();
}

void Rig::reboot(bool clock_trusted) {
    storage.boot = iso_time(clock.wall());
    clock.trust_wall(clock_trusted);
}

void Rig::restart(Duration off_for) {
    kill();
    run(off_for);
    start();
}

Value Rig::publish(const std::string& topic, const std::string& payload) {
    struct : net::Broker {
        bool publish(const net::MqttMessage& message) override {
            result = message.topic.ends_with("/result") ? message.payload : result;
            return true;
        }
        void subscribe(const std::string& /*filter*/) override {}
        std::string result;
    } broker;
    const api::MqttBridge bridge(*site, config.mqtt->settings, broker);
    broker.on_message({topic, payload});
    if (!clock.run_until([&] { return !broker.result.empty(); }, 1min)) {
        throw std::runtime_error("no result");
    }
    return parse_json(broker.result);
}

Value Rig::call(std::string_view method, std::string_view params) {
    JsonClient client(*this);
    client.send(fmt::format(R"({{"id": 1, "method": "{}", "params": {}}})", method, params));
    if (!clock.run_until([&] { return !client.peer.output.empty(); }, 30min)) {
        throw std::runtime_error("no reply");
    }
    const auto reply = client.peer.take_json().back();
    return reply.find("error") != nullptr ? reply["error"] : reply["result"];
}

std::string Rig::show(std::string_view display, std::string_view content, std::string_view more) {
    const auto reply =
        call("display.show", fmt::format(R"({{"display": "{}", "content": {}{}{}}})", display,
                                         content, more.empty() ? "" : ", ", more));
    return reply.find("code") != nullptr ? reply["data"]["reason"].text()
                                         : reply["displays"].items().at(0)["delivery"].text();
}

Value Rig::command(std::string_view display, std::string_view name, std::string_view args) {
    return call(
        "display.command",
        fmt::format(R"({{"display": "{}", "command": "{}", "args": {}}})", display, name, args));
}

Value Rig::get(std::string_view display) {
    return call("display.get", fmt::format(R"({{"display": "{}"}})", display));
}

std::string Rig::modbus(int unit, std::string_view pdu) {
    ModbusClient client(*this);
    client.request(1, unit, pdu);
    if (!clock.run_until([&] { return !client.peer.output.empty(); }, 1min)) {
        throw std::runtime_error("no reply");
    }
    return hex(bytes_of(client.peer.output).subspan(7));
}

Duration Rig::time_until_shown(const std::string& display, const std::string& text) {
    const auto start = clock.now();
    return clock.run_until([&] { return shown(display) == text; }, 1min) ? clock.now() - start : 1h;
}

int Rig::breaches() {
    int count = 0;
    for (const auto& line : config.site.buses) {
        const auto& counters = world.line(line.name).counters;
        count += counters.short_gaps + counters.short_turnarounds;
    }
    return count;
}

bus::PortListener& Rig::port_listener(const std::string& bus) { return ports_.at(bus)->listener(); }

Texts Rig::take_sent() {
    Texts frames;
    for (auto& one : std::exchange(sent, {})) {
        frames.push_back(std::move(one.frame));
    }
    return frames;
}

void Rig::inject(std::string_view bytes, Duration after) {
    auto& line = world.line(config.site.buses.front().name);
    injections_.push_back(
        std::make_unique<Timer>(clock, [&line, data = from_hex(bytes)] { line.output(data); }));
    injections_.back()->set_after(after);
}

}  // namespace signbus::test
