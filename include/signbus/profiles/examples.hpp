#pragma once

#include "signbus/profiles/frame_builder.hpp"

namespace signbus::profiles {

/// Returns every frame that a display is sent for this content after it has been switched on.
/// `keys` are the keys of the display's config. Throws Error.
std::vector<Frame> frames_for(const Profile& profile, int address, const Value& keys,
                              const content::Content& content, std::optional<int> brightness);

/// Checks the file's `examples`, and checks that the display can be set up, dimmed and blanked.
/// Returns the number of examples.
int check_examples(Fields& file, const Profile& profile);

}  // namespace signbus::profiles
