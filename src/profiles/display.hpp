#pragma once

#include "signbus/drivers/family.hpp"
#include "signbus/profiles/profile.hpp"

namespace signbus::profiles {

/// Makes the driver of a display that a profile describes. `options` are the keys in the display's
/// config.
std::unique_ptr<drivers::Driver> make_display(std::shared_ptr<const Profile> profile,
                                              std::string_view address_space,
                                              const drivers::Setup& setup, Fields& options);

}  // namespace signbus::profiles
