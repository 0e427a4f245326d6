#include "signbus/site/state/storage_status.hpp"

namespace signbus::site {
namespace {

std::string_view storage_state_name(StorageStatus::State state) {
    switch (state) {
        case StorageStatus::State::off: return "off";
        case StorageStatus::State::ok: return "ok";
        case StorageStatus::State::failing: break;
    }
    return "failing";
}

}  // namespace

Object to_members(const StorageStatus& status) {
    return with_problem({{"state", storage_state_name(status.state)}}, status.problem);
}

}  // namespace signbus::site
