#pragma once

#include <string>

namespace signbus {

/// Which kinds of file a reader accepts. Reading a pipe or a device can wait for ever, so `any` is
/// only for a path that a person gives on the command line, such as /dev/stdin.
enum class FileKinds { regular, any };

/// Throws Error if the path leads to a pipe, a device, a socket or a folder. It does not open the
/// file, and it accepts a path that leads to nothing.
void require_regular_file(const std::string& path);
/// Returns the whole file. Throws Error if the file can't be read or is longer than `max_size`.
std::string read_file(const std::string& path, std::size_t max_size,
                      FileKinds accepted = FileKinds::regular);
/// Returns a token or password, without a byte-order mark or the white space around it.
std::string read_secret_file(const std::string& path, FileKinds accepted = FileKinds::regular);

/// Tells whether systemd runs this process from the packaged unit, which hides or protects most
/// files.
bool in_sandbox();
/// Returns the end of a message that blames the sandbox, if the sandbox hides the path. Otherwise
/// it returns an empty text.
std::string sandbox_hint(const std::string& path);

}  // namespace signbus
