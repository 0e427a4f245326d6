#include "actions.hpp"
#include "capture.hpp"
#include "output.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"

namespace signbus::ctl {

int identify(const Options& options, const Target& target, double seconds) {
    Value params = Object{{"seconds", seconds}};
    if (!target.name.empty()) {
        params.set(target.group ? "group" : "display", target.name);
    }
    const auto result = Client(options).call("display.identify", params);
    std::vector<Row> rows{{"DISPLAY", "BUS", "HEALTH",
                           seconds > 0 ? fmt::format("SHOWS FOR {} s", seconds) : "STOPS SHOWING"}};
    for (const auto& one : result["displays"].items()) {
        const Value problem = one["health"] == "offline" ? Value("it is offline") : one["problem"];
        rows.push_back({plain(one["name"]), plain(one["bus"]), plain(one["health"]),
                        problem.is_null() ? plain(one["address"]) : "no: " + plain(problem)});
    }
    if (options.json) {
        print_line(to_json(result));
    } else {
        print_table(rows);
    }
    return 0;
}

int trace(const Options& options, const std::string& bus, const std::string& capture_path,
          int count) {
    Client client(options);
    std::optional<Capture> capture;
    if (!capture_path.empty()) {
        capture.emplace(capture_path);
    }
    int seen = 0;
    client.on_notification = [&](const Value& frame) {
        const WallTime start(std::chrono::microseconds(frame["start_us"].integer()));
        if (capture) {
            capture->add(frame);
        }
        const auto gap =
            frame["gap_ms"].is_null() ? "" : fmt::format("+{:.1f} ms", frame["gap_ms"].number());
        print_line(options.json
                       ? to_json(frame)
                       : fmt::format("{} {:>11}  {} {}  {:<34} {}", iso_time(start).substr(11, 12),
                                     gap, plain(frame["bus"]), plain(frame["direction"]),
                                     plain(frame["meaning"]), plain(frame["hex"])));
        ++seen;
    };
    client.call("bus.trace", bus.empty() ? Value() : Value(Object{{"bus", bus}}));
    fmt::print(stderr, "tracing, in UTC, with the silence before each frame; Ctrl-C stops\n");
    client.listen([&] { return count == 0 || seen < count; });
    return 0;
}

int doctor(const Options& options, const std::string& display) {
    Client client(options);
    List requests;
    if (display.empty()) {
        const auto buses = client.call("bus.list");
        for (const auto& line : buses.items()) {
            requests.emplace_back(Object{{"bus", line["name"]}});
        }
    } else {
        const std::string kind = is_device(client, display) ? "device" : "display";
        const Member subject{kind, display};
        requests.emplace_back(
            Object{{"bus", client.call(kind + ".get", Object{subject})["bus"]}, subject});
    }
    List all;
    bool healthy = true;
    for (const auto& request : requests) {
        fmt::print(stderr, "examining bus {}; a silent display takes half a minute\n",
                   plain(request["bus"]));
        const auto result = client.call("bus.diagnose", request, 1h);
        for (auto finding : result["findings"].items()) {
            const auto& cause = finding["cause"].text();
            const bool fine = cause == "ok" || cause == "unverifiable";
            healthy &= fine;
            const auto& name = finding[finding["display"].is_null() ? "device" : "display"];
            const auto subject = name.is_null() ? "bus " + plain(request["bus"]) : plain(name);
            if (!options.json) {
                print_line(fmt::format("{} {} [{}]: {}", fine ? " " : "!", subject, cause,
                                       plain(finding["message"])));
            }
            finding.set("bus", request["bus"]);
            all.push_back(std::move(finding));
        }
    }
    if (options.json) {
        print_line(to_json(Object{{"findings", all}}));
    }
    return healthy ? 0 : 1;
}

}  // namespace signbus::ctl
