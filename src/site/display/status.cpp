#include "signbus/site/display/status.hpp"

#include <array>

namespace signbus::site {

std::string_view name(Delivery delivery) {
    constexpr std::array<std::string_view, 6> names{"pending",    "confirmed",  "sent",
                                                    "superseded", "overridden", "failed"};
    return names.at(static_cast<std::size_t>(delivery));
}

}  // namespace signbus::site
