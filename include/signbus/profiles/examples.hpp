#pragma once

#include "signbus/profiles/frame_builder.hpp"

namespace signbus::profiles {

/// All that a display that has just been switched on is sent for the content. `keys` are those of
/// its config. Throws Error.
std::vector<Frame> frames_for(const Profile& profile, int address, const Value& keys,
                              const content::Content& content, std::optional<int> brightness);

/// Checks the file's `examples`, and that the display can be set up, dimmed and blanked at all.
/// Gives the number of examples.
int check_examples(Fields& file, const Profile& profile);

}  // namespace signbus::profiles
