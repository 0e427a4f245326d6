#include "multipart.hpp"

#include <filesystem>

#include <dlfcn.h>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::api {
namespace {

using SplitFunction = decltype(&signbus_split_multipart);

/// The module lies beside the program in a build folder, and in lib/signbus once it is installed.
SplitFunction load_multipart_module() {
    constexpr const char* name = "signbus-multipart.so";
    std::error_code ignored;
    const auto folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
    const auto path = std::filesystem::exists(folder / name, ignored)
                          ? folder / name
                          : folder.parent_path() / "lib/signbus" / name;
    // A path that is not absolute would depend on the working folder.
    void* library = dlopen(("/" / path).c_str(), RTLD_NOW);
    void* function = library != nullptr ? dlsym(library, "signbus_split_multipart") : nullptr;
    if (function == nullptr) {
        throw Error(Reason::internal, "can't read multipart bodies; install signbus again: {}",
                    printable(dlerror()));
    }
    return reinterpret_cast<SplitFunction>(function);
}

}  // namespace

std::vector<BodyPart> split_multipart(std::string_view body, std::string_view content_type) {
    static const SplitFunction split_with_module = load_multipart_module();
    std::vector<BodyPart> parts;
    std::string mistake;
    split_with_module(body, content_type, parts, mistake);
    if (!mistake.empty()) {
        throw Error(Reason::bad_json, "the multipart body can't be read: {}",
                    printable(mistake.substr(0, 200)));
    }
    return parts;
}

}  // namespace signbus::api
