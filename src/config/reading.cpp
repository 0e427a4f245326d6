#include "reading.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>

#include <unistd.h>

#include "signbus/base/file.hpp"

namespace signbus::config {

void UniqueValues::claim(Fields& fields, std::string_view key, const std::string& what,
                         const std::string& user) {
    const auto [first, fresh] = first_.try_emplace(what, user, fields.line(key));
    if (!fresh) {
        fields.reject(key, fmt::format("{} is already used by {} (line {}); change one of them",
                                       what, quote(first->second.first), first->second.second));
    }
}

std::vector<std::string> read_names(const Value& value) {
    if (value.get<std::string>() != nullptr) {
        return {read_name(value)};
    }
    std::vector<std::string> names;
    for (const auto& item : read_list(value, 1024)) {
        auto name = read_name(item);
        if (std::ranges::find(names, name) != names.end()) {
            throw Error(Reason::bad_value, "has {} twice", quote(name));
        }
        names.push_back(std::move(name));
    }
    return names;
}

std::string read_path(const Config& config, const Value& value) {
    if (value.text().empty()) {
        throw Error(Reason::bad_value, "must be a path, not {}", signbus::describe(value));
    }
    return std::filesystem::path(config.folder) / value.text();
}

std::string read_secret(const Config& config, const Value& value) {
    const auto path = read_path(config, value);
    auto secret = read_secret_file(path);
    if (secret.empty()) {
        throw Error(Reason::bad_file, "{} is empty", printable(path));
    }
    return secret;
}

std::set<std::string> read_display_choice(Fields& section, const Config& config) {
    const auto& displays = config.site.displays;
    const NameIndex known("display", names_of(displays));
    std::set<std::string> chosen;
    for (const auto& name :
         section.read("displays", read_names).value_or(std::vector<std::string>{})) {
        if (known.find(section, "displays", name)) {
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
    const NameIndex known_groups("group", {all_groups.begin(), all_groups.end()});
    for (const auto& group : groups) {
        known_groups.find(section, "groups", group);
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

NameIndex::NameIndex(std::string_view kind, Names names) : kind_(kind), names_(std::move(names)) {
    for (std::size_t place = 0; place < names_.size(); ++place) {
        places_.emplace(names_[place], place);
    }
}

std::optional<std::size_t> NameIndex::find(Fields& fields, std::string_view key,
                                           const std::string& name) const {
    if (const auto found = places_.find(name); found != places_.end()) {
        return found->second;
    }
    fields.reject(key,
                  fmt::format("there is no {} {}{}", kind_, quote(name), suggestion(name, names_)));
    return std::nullopt;
}

}  // namespace signbus::config
