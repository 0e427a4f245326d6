#include "signbus/site/json/device_json.hpp"

#include <algorithm>
#include <cmath>

namespace signbus::site {
namespace {

/// A whole number is written without a decimal point.
Value number_json(const std::optional<points::Number>& value) {
    if (!value) {
        return {};
    }
    if (const auto* whole = std::get_if<std::uint64_t>(&*value)) {
        return *whole > INT64_MAX ? Value(HugeInteger{std::to_string(*whole)}) : Value(*whole);
    }
    if (const auto* whole = std::get_if<std::int64_t>(&*value)) {
        return *whole;
    }
    const double number = std::get<double>(*value);
    const bool whole = number == std::floor(number) && std::abs(number) < 1e15;
    return whole ? Value(static_cast<std::int64_t>(number)) : Value(number);
}

}  // namespace

Value value_json(const PointStatus& point) {
    if (point.values.empty()) {
        return {};
    }
    if (!point.is_list) {
        return number_json(point.values.front());
    }
    List all;
    std::ranges::transform(point.values, std::back_inserter(all), number_json);
    return all;
}

Object with_status(Object members, const DeviceStatus& status) {
    members.push_back({"health", bus::name(status.health)});
    return with_problem(std::move(members), status.problem);
}

Value device_json(const Device& device, TimePoint now) {
    const auto& config = device.config();
    Object points;
    for (int number = 0; number < std::ssize(config.points); ++number) {
        const auto point = device.point_status(number);
        const auto age = point.values.empty()
                             ? Value()
                             : Value(to_milliseconds(now - device.reading(number).at) / 1000);
        points.push_back({point.name, with_problem({{"value", value_json(point)}, {"age", age}},
                                                   point.problem)});
    }
    const auto& poller = device.poller();
    Value all = with_status({{"name", config.name},
                             {"bus", config.bus},
                             {"driver", config.family->name},
                             {"address", config.address},
                             {"slot", config.slot},
                             {"unit", config.unit},
                             {"reads", poller.schedule().entries().size()},
                             {"missed_periods", poller.schedule().missed_periods()},
                             {"from_memory", poller.recalls()},
                             {"counters", poller.device().counters.describe(now)}},
                            device.status());
    all.set("points", std::move(points));
    return all;
}

Value retained_json(const Device& device) {
    Object values;
    for (int number = 0; number < std::ssize(device.config().points); ++number) {
        const auto point = device.point_status(number);
        values.push_back({point.name, value_json(point)});
    }
    Value all = with_status({{"name", device.name()}}, device.status());
    all.set("points", std::move(values));
    return all;
}

}  // namespace signbus::site
