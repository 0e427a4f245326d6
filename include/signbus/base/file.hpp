#pragma once

#include <string>

namespace signbus {

/// Throws Error if the file can't be read or is longer than `max_size`.
std::string read_file(const std::string& path, std::size_t max_size);
/// A token or password, without a byte-order mark or the white space around it.
std::string read_secret_file(const std::string& path);

/// Whether systemd runs this process from the packaged unit, which hides or protects most files.
bool in_sandbox();
/// "; the service's sandbox ...", if that hides the path; and else empty.
std::string sandbox_hint(const std::string& path);

}  // namespace signbus
