#include "signbus/drivers/driver.hpp"

namespace signbus::drivers {
namespace {

Task<Value> resend(Driver& driver) {
    driver.start_over();
    co_return Object{};
}

}  // namespace

Command resend_command(Driver& driver) {
    return {"resend", "", [&driver](bus::Link&, Fields&) { return resend(driver); }};
}

}  // namespace signbus::drivers
