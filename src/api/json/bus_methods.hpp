#pragma once

#include "signbus/api/json/methods.hpp"

namespace signbus::api {

void bus_list(Call& call);
void bus_scan(Call& call);
void bus_diagnose(Call& call);
void bus_trace(Call& call);

}  // namespace signbus::api
