#include "signbus/profiles/catalogue.hpp"

#include <algorithm>
#include <filesystem>
#include <mutex>
#include <set>

#include "display.hpp"
#include "signbus/base/file.hpp"
#include "signbus/modbus/rtu.hpp"
#include "signbus/profiles/examples.hpp"
#include "signbus/yaml/document.hpp"

namespace signbus::profiles {
namespace {

constexpr std::size_t max_file_size = 256 * 1024;
constexpr std::size_t max_files = 256;

/// Returns a copy of the word that is never freed. A bus keeps a view of a device's address space
/// across reloads.
std::string_view intern(std::string_view word) {
    constexpr std::size_t most = 16 * max_files;
    static auto& words = *new std::set<std::string, std::less<>>;
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    if (words.size() >= most && !words.contains(word)) {
        throw Error(Reason::too_large, "the daemon has seen {} names of profiles; restart it",
                    most);
    }
    return *words.emplace(word).first;
}

std::string name_of(const std::filesystem::path& path) { return lower(path.stem().string()); }

drivers::Family::PlacementCheck refuse_shared_bus(std::string_view name) {
    return [name](const drivers::Setup& setup, std::span<const drivers::Neighbour> line) {
        const auto other = std::ranges::find_if(line, [&](const drivers::Neighbour& one) {
            return one.family->name == name && one.address.number < setup.address;
        });
        return other == line.end() ? ""
                                   : fmt::format(
                                         "its frames have no address, so {} would show them too; "
                                         "give each a bus of its own",
                                         quote(other->name));
    };
}

drivers::Family family_for(std::string_view name, std::string_view source, Profile read) {
    const auto profile = std::make_shared<const Profile>(std::move(read));
    drivers::Family family{
        .name = intern(name),
        .address_space = profile->is_modbus() ? modbus::address_space : intern(name),
        .min_address = profile->min_address,
        .max_address = profile->max_address,
        .bauds = profile->bauds,
        .source = std::string(source),
        .profile = profile};
    std::ranges::transform(profile->formats, std::back_inserter(family.formats), intern);
    if (profile->is_module()) {
        family.make = drivers::find_family("modbus")->make;
        return family;
    }
    family.make = [profile, space = family.address_space](const drivers::Setup& setup,
                                                          Fields& options) {
        return make_display(profile, space, setup, options);
    };
    if (!profile->is_modbus() && profile->find(Field::address) == nullptr) {
        family.conflict = refuse_shared_bus(family.name);
    }
    return family;
}

}  // namespace

Loaded parse(std::string_view name, std::string_view bytes) {
    Loaded loaded;
    Profile profile;
    loaded.diagnostics =
        yaml::read_document(bytes, [&](const Value& root, Diagnostics& diagnostics) {
            Fields file(root, "", &diagnostics);
            profile = read_profile(file);
            file.find("examples");
            file.finish();
            if (!has_mistake(diagnostics)) {
                loaded.examples = check_examples(file, profile);
            }
        });
    if (!has_mistake(loaded.diagnostics)) {
        loaded.family = Shared(family_for(name, bytes, std::move(profile)));
    }
    return loaded;
}

Loaded load(const std::string& path, FileKinds accepted) {
    try {
        return parse(read_name(name_of(path)), read_file(path, max_file_size, accepted));
    } catch (const Error& error) {
        return {{}, {{1, error.what()}}};
    }
}

const Profile* profile_of(const drivers::Family& family) {
    const auto* profile = std::any_cast<std::shared_ptr<const Profile>>(&family.profile);
    return profile != nullptr ? profile->get() : nullptr;
}

void Catalogue::add_folder(const std::string& folder) {
    std::error_code failure;
    std::set<std::filesystem::path> paths;
    for (std::filesystem::directory_iterator file(folder, failure);
         !failure && file != std::filesystem::directory_iterator(); file.increment(failure)) {
        const auto extension = lower(file->path().extension().string());
        // Editors and other systems leave hidden copies.
        if ((extension == ".yaml" || extension == ".yml") &&
            !name_of(file->path()).starts_with('.')) {
            paths.insert(file->path());
        }
        if (paths.size() > max_files) {
            throw Error(Reason::too_large, "{} has more than {} profiles", printable(folder),
                        max_files);
        }
    }
    if (failure) {
        throw Error(Reason::bad_file, "can't read the folder {}: {}{}", printable(folder),
                    failure.message(), sandbox_hint(folder));
    }
    for (const auto& path : paths) {
        // Any other entry that can't be read is only a warning, until the config names it.
        if (std::filesystem::is_fifo(path, failure)) {
            require_regular_file(path);
        }
        const auto name = name_of(path);
        const auto [entry, fresh] =
            entries_.try_emplace(name, Entry{load(path), printable(path.string())});
        auto& diagnostics = entry->second.loaded.diagnostics;
        if (!fresh) {
            diagnostics.push_back({1,
                                   fmt::format("{} has the same name, and is ignored",
                                               quote(path.filename().string())),
                                   true});
        } else if (drivers::find_family(name)) {
            diagnostics.push_back(
                {1, fmt::format("it takes the place of the built-in driver {}", name), true});
        }
    }
}

Shared<drivers::Family> Catalogue::find(const Value& name) {
    const auto wanted = lower(trim(name.text()));
    auto entry = entries_.find(wanted);
    if (entry == entries_.end()) {
        if (auto family = drivers::find_family(wanted)) {
            return family;
        }
        std::set<std::string_view> all;
        for (const auto& family : drivers::families()) {
            all.insert(family->name);
        }
        for (const auto& one : shipped()) {
            all.insert(one.first);
        }
        for (const auto& one : entries_) {
            all.insert(one.first);
        }
        const Names names(all.begin(), all.end());
        const auto known = names[read_choice(name, names)];
        entry =
            entries_.try_emplace(wanted, Entry{parse(known, shipped().at(known)), wanted}).first;
    }
    entry->second.used = true;
    if (!entry->second.loaded.family) {
        throw Error(Reason::bad_value, "its profile, {}, has mistakes", entry->second.path);
    }
    return entry->second.loaded.family;
}

Diagnostics Catalogue::diagnostics() const {
    Diagnostics all;
    for (const auto& [name, entry] : entries_) {
        for (const auto& diagnostic :
             std::span(entry.loaded.diagnostics)
                 .first(std::min<std::size_t>(entry.loaded.diagnostics.size(), 20))) {
            all.push_back({diagnostic.line, diagnostic.message, diagnostic.warning || !entry.used,
                           entry.path});
        }
    }
    return all;
}

}  // namespace signbus::profiles
