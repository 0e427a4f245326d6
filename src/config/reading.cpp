#include "reading.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>

#include <unistd.h>

#include "signbus/base/file.hpp"

namespace signbus::config {

void Uses::claim(Fields& fields, std::string_view key, const std::string& what,
                 const std::string& user) {
    const auto [first, fresh] = first_.try_emplace(what, user, fields.line(key));
    if (!fresh) {
        fields.reject(key, fmt::format("{} is already used by {} (line {}); change one of them",
                                       what, quote(first->second.first), first->second.second));
    }
}

std::string read_name(const Value& value) {
    constexpr std::size_t max_size = 96;
    std::string name(trim(value.text()));
    if (name.empty() || name.size() > max_size || printable(name) != name) {
        throw Error("bad_value",
                    "must be a name of 1 to {} bytes with no control characters, not {}", max_size,
                    signbus::describe(value));
    }
    return name;
}

std::vector<std::string> read_names(const Value& value) {
    if (value.get<std::string>() != nullptr) {
        return {read_name(value)};
    }
    std::vector<std::string> names;
    for (const auto& item : read_list(value, 1024)) {
        auto name = read_name(item);
        if (std::ranges::find(names, name) != names.end()) {
            throw Error("bad_value", "has {} twice", quote(name));
        }
        names.push_back(std::move(name));
    }
    return names;
}

std::string read_path(const Config& config, const Value& value) {
    if (value.text().empty()) {
        throw Error("bad_value", "must be a path, not {}", signbus::describe(value));
    }
    return std::filesystem::path(config.folder) / value.text();
}

std::string read_secret(const Config& config, const Value& value) {
    const auto path = read_path(config, value);
    auto secret = read_secret_file(path);
    if (secret.empty()) {
        throw Error("bad_file", "{} is empty", printable(path));
    }
    return secret;
}

std::set<std::string> read_display_choice(Fields& section, const Config& config) {
    const auto& displays = config.site.displays;
    std::set<std::string> chosen;
    for (const auto& name :
         section.read("displays", read_names).value_or(std::vector<std::string>{})) {
        if (check_known(section, "displays", "display", name, names_of(displays))) {
            chosen.insert(name);
        }
    }
    const auto groups = section.read("groups", read_names).value_or(std::vector<std::string>{});
    std::set<std::string_view> all_groups;
    for (const auto& display : displays) {
        all_groups.insert(display.groups.begin(), display.groups.end());
        if (std::ranges::find_first_of(display.groups, groups) != display.groups.end()) {
            chosen.insert(display.name);
        }
    }
    for (const auto& group : groups) {
        check_known(section, "groups", "group", group, {all_groups.begin(), all_groups.end()});
    }
    return chosen;
}

std::string host_name() {
    std::array<char, 256> name{};
    gethostname(name.data(), name.size() - 1);
    return lower(name.data());
}

Fields item_fields(const Fields& file, const Value& item, std::string_view kind) {
    const auto& name = item["name"].text();
    return file.nested(item,
                       name.empty() ? std::string(kind) : fmt::format("{} {}", kind, quote(name)));
}

bool check_known(Fields& fields, std::string_view key, std::string_view kind,
                 const std::string& name, const Names& names) {
    const bool known = std::ranges::find(names, name) != names.end();
    if (!known) {
        fields.reject(
            key, fmt::format("there is no {} {}{}", kind, quote(name), suggestion(name, names)));
    }
    return known;
}

}  // namespace signbus::config
