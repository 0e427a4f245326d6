#include "signbus/drivers/driver.hpp"

namespace signbus::drivers {
namespace {

Task<Value> resend(std::function<void()> start_over) {
    start_over();
    co_return Object{};
}

}  // namespace

Command resend_command(std::function<void()> start_over) {
    return {"resend", "", [start_over = std::move(start_over)](bus::Link&, Fields&) {
                return resend(start_over);
            }};
}

}  // namespace signbus::drivers
