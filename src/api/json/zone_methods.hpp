#pragma once

#include "signbus/api/json/methods.hpp"

namespace signbus::api {

void zone_set(Call& call);
void zone_adjust(Call& call);
void zone_get(Call& call);
void zone_list(Call& call);

}  // namespace signbus::api
