#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "actions.hpp"
#include "signbus/base/text.hpp"
#include "signbus/base/version.hpp"

using namespace signbus;

namespace {

/// The subcommands and their options. Only one runs, so they share their variables.
class CommandLine {
public:
    CommandLine() {
        app_.fallthrough();
        app_.require_subcommand(1);
        app_.add_option("-s,--server", options_.server, "The daemon's JSON API")
            ->envname("SIGNBUS_SERVER")
            ->capture_default_str()
            ->type_name("HOST:PORT");
        app_.add_option("--token-file", options_.token_file,
                        "Log in with the token in this file, or else in SIGNBUS_TOKEN")
            ->envname("SIGNBUS_TOKEN_FILE")
            ->type_name("FILE");
        app_.add_flag("--tls", options_.tls, "Connect by TLS");
        app_.add_option("--ca", options_.tls_files.authority,
                        "The authority that signed the daemon's certificate")
            ->type_name("FILE");
        auto* certificate =
            app_.add_option("--cert", options_.tls_files.certificate, "A client certificate")
                ->type_name("FILE");
        certificate->needs(
            app_.add_option("--key-file", options_.tls_files.key, "Its key")->type_name("FILE"));
        app_.add_flag("--json", options_.json, "Print JSON, for scripts");
        app_.set_version_flag("--version", "signbusctl " + version());
        add_watching();
        add_changing();
        add_zones();
        add_commissioning();
        add_profile();
        add("reload", "Make the daemon read its config again",
            [this] { return ctl::reload(options_); });
        add("tags", "Print the site's registers as CSV, for SCADA",
            [this] { return ctl::tags(options_); });
    }

    int run(int argc, char** argv) {
        CLI11_PARSE(app_, argc, argv);
        return status_;
    }

private:
    CLI::App& add(const std::string& name, const std::string& help,
                  const std::function<int()>& action, CLI::App* parent = nullptr) {
        return *(parent != nullptr ? parent : &app_)
                    ->add_subcommand(name, help)
                    ->callback([this, action] { status_ = action(); });
    }

    void add_target(CLI::App& command) {
        command.add_option("display", target_.name, "The display's name")->required();
        command.add_flag("-g,--group", target_.group, "The name is a group's");
        command.add_flag("--no-wait", target_.no_wait, "Don't wait for the display to get it");
    }

    void add_content(CLI::App& command) {
        command.add_option("content", content_.value, "A number, text, or content as JSON");
        command.add_flag("--text", content_.as_text,
                         "Take the content as text, whatever it looks like");
        command.add_flag("--blank", content_.blank, "Show nothing");
        command.add_flag("--blink", content_.blink, "Blink");
        command.add_option("--effect", content_.effect,
                           "scroll-left, -right, -up or -down, typewriter or marquee");
        command.add_option("--speed", content_.speed, "Steps of the effect in a second");
        command.add_option("--image", content_.image, "Show this PNG or BMP")->type_name("FILE");
    }

    void add_watching() {
        auto& status = add("status", "List the buses, displays and devices, or one in full",
                           [this] { return ctl::status(options_, target_.name); });
        status.add_option("display", target_.name, "A display's name");

        add("points", "List the values that are polled from devices", [this] {
            return ctl::points(options_, target_.name);
        }).add_option("device", target_.name, "Only this device's");

        auto& preview =
            add("preview", "Draw what a display should show, or would; nothing is sent",
                [this] { return ctl::preview(options_, target_.name, content_, word_); });
        preview.add_option("display", target_.name, "The display's name")->required();
        add_content(preview);
        preview.add_option("--png", word_, "Write a PNG, animated if there is an effect")
            ->type_name("FILE");

        auto& watch = add("watch", "Print events as they happen",
                          [this] { return ctl::watch(options_, types_, words_, count_); });
        watch.add_option("displays", words_, "Only these displays or devices");
        watch.add_option("--type", types_, "Only these types of event")
            ->delimiter(',')
            ->allow_extra_args(false);
        watch.add_option("-n,--count", count_, "Stop after this many");
    }

    void add_changing() {
        auto& show = add("show", "Show a number or text",
                         [this] { return ctl::show(options_, target_, content_, claim_); });
        add_target(show);
        add_content(show);
        show.add_option("-p,--priority", claim_.priority, "1 to 100; the highest claim shows (50)");
        show.add_option("--ttl", claim_.ttl, "End the claim after this long, such as 30s or 2h");

        auto& release = add("release", "End the claim at one priority; other claims stay",
                            [this] { return ctl::release(options_, target_, claim_); });
        add_target(release);
        release.add_option("-p,--priority", claim_.priority, "The claim's priority (50)");

        auto& set = add("set", "Set brightness or power",
                        [this] { return ctl::set(options_, target_, brightness_, word_); });
        add_target(set);
        set.add_option("--brightness", brightness_, "0 to 100, or auto");
        set.add_option("--power", word_, "on or off");

        auto& command = add("command", "Run a command of the display's family, or list them",
                            [this] { return ctl::command(options_, target_.name, word_, words_); });
        command.add_option("display", target_.name, "The display's name")->required();
        command.add_option("command", word_, "Such as set_address");
        command.add_option("arguments", words_, "Such as address=7");
    }

    void add_zones() {
        auto* zone = app_.add_subcommand("zone", "List zones, or change their counts and modes")
                         ->require_subcommand(1);
        add("list", "List the zones", [this] { return ctl::zone_list(options_, ""); }, zone);
        add(
            "get", "One zone", [this] { return ctl::zone_list(options_, word_); }, zone)
            .add_option("zone", word_, "The zone's name")
            ->required();

        auto& set = add(
            "set", "Set counts or modes", [this] { return ctl::zone_set(options_, words_, flag_); },
            zone);
        set.add_option(
               "changes", words_,
               "Pairs of a zone and its free spaces, unknown, auto, full, closed, open or blank")
            ->required();
        set.add_flag("--occupied", flag_, "The counts are of occupied spaces");

        auto& adjust = add(
            "adjust", "Change the free spaces by a number",
            [this] { return ctl::zone_adjust(options_, target_.name, count_, word_); }, zone);
        adjust.add_option("zone", target_.name, "The zone's name")->required();
        adjust.add_option("delta", count_, "Such as -1 when a car enters")->required();
        adjust.add_option("--key", word_, "Makes sending this change again harmless");
    }

    void add_commissioning() {
        auto& scan =
            add("scan", "Find the devices on a line, by reads alone, and print config for them",
                [this] { return ctl::scan(options_, scan_); });
        scan.add_option("bus,--port", scan_.where,
                        "A bus of the running daemon, or a port such as /dev/ttyUSB0");
        scan.add_option("--addresses", scan_.addresses,
                        "Such as 1-254; by default all at the usual rate, and 1-32 at others");
        scan.add_option("--baud", scan_.bauds,
                        "Such as 9600,19200; by default every rate that a display takes")
            ->delimiter(',')
            ->allow_extra_args(false);
        scan.add_option("--format", scan_.formats, "Such as 8N1,8E1")
            ->delimiter(',')
            ->allow_extra_args(false);
        scan.add_option("--timeout", scan_.timeout, "The wait at each address (50ms)");

        auto& identify = add("identify", "Make displays show their address for a while",
                             [this] { return ctl::identify(options_, target_, seconds_); });
        identify.add_option("display", target_.name, "Only this one");
        identify.add_flag("-g,--group", target_.group, "The name is a group's");
        identify.add_option("--seconds", seconds_, "For how long; 0 ends it")
            ->capture_default_str();

        auto& trace = add("trace", "Print the frames on the line",
                          [this] { return ctl::trace(options_, target_.name, word_, count_); });
        trace.add_option("bus", target_.name, "Only this bus");
        trace.add_option("-w,--pcap", word_, "Also save a capture for Wireshark")
            ->type_name("FILE");
        trace.add_option("-n,--count", count_, "Stop after this many");

        add("doctor", "Find out why displays are silent or flaky", [this] {
            return ctl::doctor(options_, target_.name);
        }).add_option("display", target_.name, "Only this one");
    }

    void add_profile() {
        auto& profile =
            add("profile", "Check a profile and print its frames, or list the shipped ones",
                [this] { return ctl::profile(profile_, content_); });
        profile.add_option("profile", profile_.name, "A file, or the name of a shipped one");
        add_content(profile);
        profile.add_option("--address", profile_.address, "The display's (1)");
        profile.add_option("--brightness", profile_.brightness, "0 to 100")
            ->check(CLI::Range(0, 100));
        profile
            .add_option("--with", profile_.keys, "Keys of the display's config, such as digits=6")
            ->delimiter(',')
            ->allow_extra_args(false);
    }

    CLI::App app_{"Drives and inspects a running signbusd.", "signbusctl"};
    int status_ = 0;
    ctl::Options options_;
    ctl::Target target_;
    ctl::ContentOptions content_;
    ctl::ClaimOptions claim_;
    std::string brightness_;
    ctl::ScanOptions scan_;
    ctl::ProfileOptions profile_;
    double seconds_ = 15;
    int count_ = 0;
    bool flag_ = false;
    std::string word_;
    std::vector<std::string> words_;
    std::vector<std::string> types_;
};

}  // namespace

int main(int argc, char** argv) try {
    return CommandLine().run(argc, argv);
} catch (const std::exception& error) {
    for (const auto& line : split(error.what(), '\n')) {
        fmt::print(stderr, "signbusctl: {}\n", printable(line));
    }
    return 1;
}
