#include <algorithm>

#include "actions.hpp"
#include "output.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"

namespace signbus::ctl {

void print_devices(const Value& devices) {
    std::vector<Row> rows{{"DEVICE", "AT", "HEALTH", "POINTS", "READS", "MISSED_PERIODS"}};
    for (const auto& device : devices.items()) {
        const auto& points = device["points"].members();
        const auto valid = std::ranges::count_if(
            points, [](const Member& point) { return !point.value["value"].is_null(); });
        rows.push_back({plain(device["name"]),
                        plain(device["bus"]) + "/" + plain(device["address"]),
                        plain(device["health"]), fmt::format("{} of {}", valid, points.size()),
                        plain(device["reads"]), plain(device["missed_periods"])});
    }
    print_table(rows);
}

bool is_device(Client& client, const std::string& name) {
    const auto devices = client.call("device.list");
    return std::ranges::any_of(devices.items(),
                               [&](const Value& device) { return device["name"].text() == name; });
}

int points(const Options& options, const std::string& device) {
    Client client(options);
    const auto result = device.empty() ? client.call("device.list")
                                       : client.call("device.get", Object{{"device", device}});
    if (options.json) {
        print_line(to_json(result));
        return 0;
    }
    std::vector<Row> rows{{"POINT", "VALUE", "AGE", ""}};
    for (const auto& one : device.empty() ? result.items() : List{result}) {
        for (const auto& [name, point] : one["points"].members()) {
            rows.push_back(
                {plain(one["name"].text() + "." + name), plain(point["value"]),
                 point["age"].is_null() ? "-" : fmt::format("{:.1f} s", point["age"].number()),
                 point["problem"].is_null() ? "" : plain(point["problem"])});
        }
    }
    print_table(rows);
    return 0;
}

}  // namespace signbus::ctl
