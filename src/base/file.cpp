#include "signbus/base/file.hpp"

#include <array>

#include <fcntl.h>

#include "signbus/base/descriptor.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus {

std::string read_file(const std::string& path, std::size_t max_size) {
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

std::string read_secret_file(const std::string& path) {
    const auto text = read_file(path, 4096);
    return std::string(
        trim(std::string_view(text).substr(text.starts_with("\xEF\xBB\xBF") ? 3 : 0)));
}

}  // namespace signbus
