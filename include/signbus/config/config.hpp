#pragma once

#include "signbus/api/http/settings.hpp"
#include "signbus/api/json/tokens.hpp"
#include "signbus/api/modbus/settings.hpp"
#include "signbus/api/mqtt/bridge.hpp"
#include "signbus/base/file.hpp"
#include "signbus/net/server.hpp"
#include "signbus/site/config.hpp"
#include "signbus/store/state_file.hpp"

/// This part reads the config file, which docs/reference/config.md describes.
namespace signbus::config {

struct Listener : net::ListenerConfig {
    bool enabled = true;
    /// The file has no section for this listener, so the daemon starts even if the listener can't
    /// be opened.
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
    /// The folder that holds the config file.
    std::string folder;
    store::StoreConfig store;
    /// It is empty if the machine's own time zone applies.
    std::string time_zone;
    /// The wall clock is trusted even if there is no evidence for it.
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
    /// It is empty if any diagnostic is an error.
    std::optional<Config> config;
    /// The diagnostics are in the order of the file.
    Diagnostics diagnostics;
};

/// `accepted` is for the config file itself. Every file that the config names must be regular.
Loaded load(const std::string& path, FileKinds accepted = FileKinds::regular);
/// Reads a config from the bytes of its file. Relative paths start from `folder`.
Loaded parse(std::string_view bytes, const std::string& folder = "");

}  // namespace signbus::config
