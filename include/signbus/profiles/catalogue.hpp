#pragma once

#include "signbus/base/file.hpp"
#include "signbus/drivers/family.hpp"
#include "signbus/profiles/profile.hpp"

namespace signbus::profiles {

struct Loaded {
    /// It is null if any diagnostic is an error.
    Shared<drivers::Family> family;
    Diagnostics diagnostics;
    int examples = 0;
};

/// Reads a profile from the bytes of its file, and checks its examples.
Loaded parse(std::string_view name, std::string_view bytes);
/// Reads a profile from a file. The profile is named after the file.
Loaded load(const std::string& path, FileKinds accepted = FileKinds::regular);
/// Returns the text of each profile that comes with signbus, by the profile's name.
const std::map<std::string_view, std::string_view>& shipped();
/// Returns null for a driver that is built in.
const Profile* profile_of(const drivers::Family& family);

/// Finds everything that a config can name as a `driver`. The site's own profiles take precedence
/// over the built-in drivers and the shipped profiles.
class Catalogue {
public:
    /// Reads each .yaml file in the folder. Throws Error if the folder can't be read, or if such a
    /// file is a pipe.
    void add_folder(const std::string& folder);
    /// Throws Error if there is no such driver, or if its profile has mistakes.
    Shared<drivers::Family> find(const Value& name);
    /// Returns the diagnostics of all profiles, each with the path of its file. The mistakes in a
    /// profile that nothing uses are only warnings.
    Diagnostics diagnostics() const;

private:
    struct Entry {
        Loaded loaded;
        std::string path;
        bool used = false;
    };
    std::map<std::string, Entry, std::less<>> entries_;
};

}  // namespace signbus::profiles
