#pragma once

#include "call.hpp"

/// docs/reference/json-api.md describes each method.
namespace signbus::api {

Task<Value> display_show(Call& call);
Task<Value> display_release(Call& call);
Task<Value> display_set(Call& call);
Task<Value> display_command(Call& call);
Task<Value> display_identify(Call& call);
Task<Value> display_get(Call& call);
Task<Value> display_list(Call& call);
Task<Value> display_preview(Call& call);

Task<Value> zone_set(Call& call);
Task<Value> zone_adjust(Call& call);
Task<Value> zone_get(Call& call);
Task<Value> zone_list(Call& call);

Task<Value> device_get(Call& call);
Task<Value> device_list(Call& call);

Task<Value> bus_list(Call& call);
Task<Value> bus_scan(Call& call);
Task<Value> bus_diagnose(Call& call);
Task<Value> bus_trace(Call& call);

}  // namespace signbus::api
