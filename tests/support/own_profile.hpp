#pragma once

#include <filesystem>
#include <fstream>

#include <unistd.h>

#include "support/rig.hpp"

namespace signbus::test {

/// A folder with one profile, "own".
class OwnProfile {
public:
    explicit OwnProfile(const std::string& text) {
        std::filesystem::create_directory(folder_);
        write(text);
    }
    OwnProfile(const OwnProfile&) = delete;
    ~OwnProfile() {
        std::error_code ignored;
        std::filesystem::remove_all(folder_, ignored);
    }

    void write(const std::string& text) const { std::ofstream(folder_ / "own.yaml") << text; }
    /// The line of a config that names the folder.
    std::string key() const { return fmt::format("profiles: '{}'", folder_.string()); }
    std::string site(const std::string& keys = "") const {
        return one_bus({"driver: own" + keys}, "", key());
    }

private:
    std::filesystem::path folder_ =
        std::filesystem::temp_directory_path() / fmt::format("signbus-profiles-{}", getpid());
};

}  // namespace signbus::test
