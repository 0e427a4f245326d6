#pragma once

#include "signbus/site/zone/zone.hpp"

namespace signbus::site {

/// Gives the zone's record one baseline for each counter of the config. A counter that has come,
/// gone or changed its direction leaves a doubt. A counter that has moved keeps its baseline, with
/// a gap.
void match_baselines_to_config(Zone& zone);

}  // namespace signbus::site
