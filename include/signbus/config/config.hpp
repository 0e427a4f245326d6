#pragma once

#include "signbus/api/http/settings.hpp"
#include "signbus/api/json/tokens.hpp"
#include "signbus/api/modbus/settings.hpp"
#include "signbus/api/mqtt/bridge.hpp"
#include "signbus/base/file.hpp"
#include "signbus/net/server.hpp"
#include "signbus/site/config.hpp"
#include "signbus/store/state_file.hpp"

/// Reads the config file, as docs/reference/config.md describes it.
namespace signbus::config {

struct Listener : net::ListenerConfig {
    bool enabled = true;
    /// The file has no section for it, so the daemon can do without it.
    bool implied = false;
    /// Any address on the network may connect.
    bool open_to_all = false;
};

struct Mqtt {
    net::BrokerConfig broker;
    api::MqttSettings settings;
    bool operator==(const Mqtt&) const = default;
};

struct Config {
    /// That the file is in.
    std::string folder;
    store::StoreConfig store;
    /// Empty for the machine's own.
    std::string time_zone;
    /// Whatever the machine says about its clock.
    bool trust_clock = false;
    Listener json_api;
    std::vector<api::Token> tokens;
    Listener modbus_tcp;
    Listener rtu_over_tcp;
    api::ModbusSettings modbus;
    Listener http;
    api::HttpSettings http_settings;
    std::optional<Mqtt> mqtt;
    site::SiteConfig site;
};

struct Loaded {
    /// Empty if any problem is more than a warning.
    std::optional<Config> config;
    /// In the order of the file.
    Diagnostics diagnostics;
};

/// `accepted` is for the config file itself. Every file that the config names must be regular.
Loaded load(const std::string& path, FileKinds accepted = FileKinds::regular);
/// `bytes` are the file's.
Loaded parse(std::string_view bytes, const std::string& folder = "");

}  // namespace signbus::config
