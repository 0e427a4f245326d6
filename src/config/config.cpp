#include "signbus/config/config.hpp"

#include <algorithm>
#include <filesystem>

#include "reading.hpp"
#include "signbus/base/file.hpp"
#include "signbus/yaml/document.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_file_size = 4 * 1024 * 1024;

std::string read_time_zone(const Value& value) {
    auto name = read_name(value);
    try {
        if (read_file("/usr/share/zoneinfo/" + name, max_file_size).starts_with("TZif")) {
            return name;
        }
    } catch (const Error&) {
        throw Error(Reason::bad_value,
                    "must be a zone in /usr/share/zoneinfo, such as Asia/Shanghai, not {}",
                    quote(name));
    }
    throw Error(Reason::bad_value, "can't be {}, which is no time zone", quote(name));
}

Config read_config(const Value& root, const std::string& folder, Diagnostics& diagnostics) {
    Config config{folder};
    Fields file(root, "", &diagnostics);
    if (root.is_null()) {
        file.reject("", "the file is empty; start from the example, signbus.yaml");
    }
    if (const auto version = file.integer("version", 1, 1000); version > 1) {
        file.reject(
            "version",
            fmt::format("version {} is for a later signbus; this one reads version 1", *version));
    }
    config.store.folder =
        file.read("state_dir", [&](const Value& value) { return read_path(config, value); })
            .value_or("");
    config.store.sync_interval =
        file.duration("sync_interval", 0s, 1h).value_or(config.store.sync_interval);
    config.time_zone = file.read("time_zone", read_time_zone).value_or("");
    config.trust_clock = file.flag("trust_clock").value_or(false);
    read_buses(file, config);
    read_listeners(file, config);
    profiles::Catalogue catalogue;
    file.read("profiles", [&](const Value& value) {
        catalogue.add_folder(read_path(config, value));
        return true;
    });
    StationReader stations(config, catalogue);
    read_devices(file, config, stations);
    const PointIndex points(config);
    read_zones(file, config, points);
    read_displays(file, config, stations, points);
    read_dimming(file, config);
    read_messages(file, config);
    read_mqtt(file, config);
    read_hooks(file, config);
    file.finish();
    std::ranges::copy(catalogue.diagnostics(), std::back_inserter(diagnostics));
    return config;
}

}  // namespace

Loaded parse(std::string_view bytes, const std::string& folder) {
    Loaded loaded;
    loaded.diagnostics =
        yaml::read_document(bytes, [&](const Value& root, Diagnostics& diagnostics) {
            loaded.config = read_config(root, folder, diagnostics);
        });
    if (has_mistake(loaded.diagnostics)) {
        loaded.config.reset();
    }
    return loaded;
}

Loaded load(const std::string& path, FileKinds accepted) {
    try {
        return parse(read_file(path, max_file_size, accepted),
                     std::filesystem::path(path).parent_path());
    } catch (const Error& error) {
        return {std::nullopt, {{1, error.what()}}};
    }
}

}  // namespace signbus::config
