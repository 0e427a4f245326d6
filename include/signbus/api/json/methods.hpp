#pragma once

#include "signbus/api/json/caller.hpp"
#include "signbus/site/site.hpp"

namespace signbus::api {

/// What the JSON API needs from the daemon.
struct JsonSettings {
    /// With none, every client is an admin.
    std::vector<Token> tokens;
    /// Reads the config again, and calls back later.
    std::function<void(Reply)> reload;
    /// The MQTT client's state; null if there is none.
    std::function<Value()> mqtt = [] { return Value(); };
    /// Of the gateway's own register map.
    int modbus_unit = 255;
};

/// One request. A method reads `params`, throws Error if they are wrong, and otherwise sees to it
/// that `reply` is called once, now or later. `reply` is safe to call after the client has left.
struct Call {
    site::Site& site;
    const JsonSettings& settings;
    Caller& caller;
    Fields& params;
    Reply reply;

    void finish(const Value& result) const { reply(result, nullptr); }
};

struct Method {
    std::string_view name;
    void (*run)(Call& call);
    /// Above `read`, it may change the state, and is answered once that is saved.
    Role role = Role::read;
    /// The connection's later requests wait until this one is answered.
    bool exclusive = false;
};

/// Throws Error if there is no such method.
const Method& find_method(std::string_view name);

}  // namespace signbus::api
