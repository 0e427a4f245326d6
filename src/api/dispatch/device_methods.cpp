#include "../walk.hpp"
#include "methods.hpp"
#include "signbus/site/json/device_json.hpp"

namespace signbus::api {

Task<Value> device_get(Call& call) {
    call.params.require({"device"});
    const auto name = *call.params.text("device");
    call.params.finish();
    co_return site::device_json(call.site.device(name), call.site.clock().now());
}

Task<Value> device_list(Call& call) {
    call.params.finish();
    List all;
    const DeviceVisitor add = [&](const site::Device& device) {
        all.push_back(site::device_json(device, call.site.clock().now()));
    };
    co_await walk(call.fiber, call.site, device_names(call.site), add);
    co_return std::move(all);
}

}  // namespace signbus::api
