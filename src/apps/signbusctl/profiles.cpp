#include "actions.hpp"
#include "output.hpp"
#include "signbus/profiles/catalogue.hpp"
#include "signbus/profiles/examples.hpp"

namespace signbus::ctl {
namespace {

int list_profiles() {
    std::vector<Row> rows{{"PROFILE", "UNDER", "FOR"}};
    for (const auto& [name, text] : profiles::shipped()) {
        const auto family = profiles::parse(name, text).family;
        const auto& profile = *profiles::profile_of(*family);
        rows.push_back(
            {std::string(name), profile.is_module() ? "devices" : "displays", profile.title});
    }
    print_table(rows);
    return 0;
}

void print_points(const profiles::Profile& profile) {
    std::vector<Row> rows{{"POINT", "TABLE", "REGISTER", "TYPE", "COUNT"}};
    for (const auto& point : profile.points) {
        rows.push_back({plain(point["name"]),
                        plain(point["table"].is_null() ? "holding" : point["table"]),
                        plain(point["register"]), plain(point["type"]), plain(point["count"])});
    }
    print_table(rows);
}

void print_frames(const profiles::Profile& profile, const ProfileOptions& options,
                  const Value& content) {
    Value keys;
    for (const auto& pair : options.keys) {
        const auto equals = pair.find('=');
        keys.set(pair.substr(0, equals),
                 equals == std::string::npos ? "" : pair.substr(equals + 1));
    }
    const auto address = read_integer(
        options.address.value_or(std::clamp(1, profile.min_address, profile.max_address)),
        profile.min_address, profile.max_address);
    const auto frames = profiles::frames_for(profile, static_cast<int>(address), keys,
                                             content::parse(content), options.brightness);
    print_line(fmt::format("\n{} at address {}:", summarise(content), address));
    for (const auto& frame : frames) {
        print_line(fmt::format(
            "  {:<12} {}", profiles::section_names().at(static_cast<std::size_t>(frame.section)),
            hex(frame.bytes)));
    }
    if (frames.empty()) {
        print_line("  nothing");
    }
}

}  // namespace

int profile(const ProfileOptions& options, const ContentOptions& content) {
    if (options.name.empty()) {
        return list_profiles();
    }
    const auto shipped = profiles::shipped().find(options.name);
    const auto loaded = shipped != profiles::shipped().end()
                            ? profiles::parse(shipped->first, shipped->second)
                            : profiles::load(options.name, FileKinds::any);
    for (const auto& diagnostic : loaded.diagnostics) {
        fmt::print(stderr, "{}\n", printable(describe(options.name, diagnostic)));
    }
    if (!loaded.family) {
        return 1;
    }
    const auto& profile = *profiles::profile_of(*loaded.family);
    print_line(
        printable(fmt::format("{}: OK (examples that hold: {})", options.name, loaded.examples)));
    for (const auto& line : {profile.title, profile.source}) {
        if (!line.empty()) {
            print_line(printable(line));
        }
    }
    if (profile.is_module()) {
        print_points(profile);
    } else if (const auto given = make_content(content); !given.is_null()) {
        print_frames(profile, options, given);
    } else {
        for (const auto& sample :
             {Object{{"number", 42}}, Object{{"text", "FULL"}}, Object{{"blank", true}}}) {
            try {
                print_frames(profile, options, sample);
            } catch (const Error& error) {
                print_line(
                    printable(fmt::format("{} is refused: {}", summarise(sample), error.what())));
            }
        }
    }
    return 0;
}

}  // namespace signbus::ctl
