#pragma once

#include "signbus/sim/device.hpp"

namespace signbus::sim {

using Model = std::unique_ptr<SimulatedDevice>(const Clock&, const site::StationConfig&,
                                               const bus::Serial&);

Model make_zhongsheng;
Model make_miaoxin;
Model make_guidance;
Model make_dwin;
Model make_matrix;
Model make_onbon;
Model make_kefa;
Model make_register_bank;
Model make_from_profile;

}  // namespace signbus::sim
