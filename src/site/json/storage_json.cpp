#include "signbus/site/json/storage_json.hpp"

#include <array>

namespace signbus::site {

Object storage_json(const StorageStatus& status) {
    constexpr std::array<std::string_view, 3> names{"off", "ok", "failing"};
    return with_problem({{"state", names.at(static_cast<std::size_t>(status.state))}},
                        status.problem);
}

}  // namespace signbus::site
