#pragma once

#include "signbus/base/file.hpp"
#include "signbus/drivers/family.hpp"
#include "signbus/profiles/profile.hpp"

namespace signbus::profiles {

struct Loaded {
    /// Null if any problem is more than a warning.
    Shared<drivers::Family> family;
    Diagnostics diagnostics;
    int examples = 0;
};

/// Reads a profile, and checks its examples. `bytes` are its file's.
Loaded parse(std::string_view name, std::string_view bytes);
/// Its name is that of the file.
Loaded load(const std::string& path, FileKinds accepted = FileKinds::regular);
/// The text of each profile that comes with signbus, by its name.
const std::map<std::string_view, std::string_view>& shipped();
/// Null for a driver that is built in.
const Profile* profile_of(const drivers::Family& family);

/// All that a config can name as a `driver`: the site's own profiles, and then those built in or
/// shipped.
class Catalogue {
public:
    /// Reads each .yaml file there. Throws Error if the folder can't be read.
    void add_folder(const std::string& folder);
    /// Throws Error if there is none, or its file has mistakes.
    Shared<drivers::Family> find(const Value& name);
    /// With the name of each file. The mistakes of a profile that nothing uses are only warnings.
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
