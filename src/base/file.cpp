#include "signbus/base/file.hpp"

#include <array>

#include <fcntl.h>
#include <sys/stat.h>

#include "signbus/base/descriptor.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus {

void require_regular_file(const std::string& path) {
    struct stat status{};
    if (stat(path.c_str(), &status) != 0 || S_ISREG(status.st_mode)) {
        return;
    }
    const char* kind = "a device";
    if (S_ISDIR(status.st_mode)) {
        kind = "a folder";
    } else if (S_ISFIFO(status.st_mode)) {
        kind = "a pipe";
    } else if (S_ISSOCK(status.st_mode)) {
        kind = "a socket";
    }
    throw Error(Reason::bad_file, "can't read {}: it is {}, not a regular file", printable(path),
                kind);
}

std::string read_file(const std::string& path, std::size_t max_size, FileKinds accepted) {
    // The check comes before the call to open(), because opening a device can have effects.
    if (accepted == FileKinds::regular) {
        require_regular_file(path);
    }
    const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::string bytes;
    std::array<char, 4096> buffer{};
    while (bytes.size() <= max_size) {
        const auto size = file ? ::read(file.get(), buffer.data(), buffer.size()) : -1;
        if (size < 0) {
            const auto cause = system_error_text();
            throw Error(Reason::bad_file, "can't read {}: {}{}", printable(path), cause,
                        sandbox_hint(path));
        }
        if (size == 0) {
            return bytes;
        }
        bytes.append(buffer.data(), size);
    }
    throw Error(Reason::bad_file, "{} is larger than the limit of {} bytes", printable(path),
                max_size);
}

bool in_sandbox() { return std::getenv("STATE_DIRECTORY") != nullptr; }

std::string sandbox_hint(const std::string& path) {
    for (const char* folder : {"/home/", "/root/", "/tmp/", "/var/tmp/"}) {
        if (in_sandbox() && (path + "/").starts_with(folder)) {
            return fmt::format("; the service's sandbox hides the machine's {} from it", folder);
        }
    }
    return "";
}

std::string read_secret_file(const std::string& path, FileKinds accepted) {
    const auto text = read_file(path, 4096, accepted);
    return std::string(
        trim(std::string_view(text).substr(text.starts_with("\xEF\xBB\xBF") ? 3 : 0)));
}

}  // namespace signbus
