#pragma once

#include "signbus/api/json/methods.hpp"

namespace signbus::api {

void display_show(Call& call);
void display_release(Call& call);
void display_set(Call& call);
void display_get(Call& call);
void display_list(Call& call);
void display_command(Call& call);
void display_preview(Call& call);
void display_identify(Call& call);

}  // namespace signbus::api
