#include "../walk.hpp"
#include "methods.hpp"

namespace signbus::api {

Task<Value> device_get(Call& call) {
    call.params.require({"device"});
    const auto name = *call.params.text("device");
    call.params.finish();
    co_return call.site.device(name).describe(call.site.clock().now());
}

Task<Value> device_list(Call& call) {
    call.params.finish();
    List all;
    const DeviceVisitor add = [&](const site::Device& device) {
        all.push_back(device.describe(call.site.clock().now()));
    };
    co_await walk(call.fiber, call.site, device_names(call.site), add);
    co_return std::move(all);
}

}  // namespace signbus::api
