#pragma once

#include "client.hpp"

/// Each function here runs one subcommand. It returns the exit status, or throws Error.
namespace signbus::ctl {

struct Target {
    std::string name;
    bool group = false;
    bool no_wait = false;
};

struct ContentOptions {
    /// A number, text, or content as JSON.
    std::optional<std::string> value;
    bool as_text = false;
    bool blank = false;
    bool blink = false;
    std::string effect;
    std::optional<double> speed;
    /// The path of a PNG or BMP.
    std::string image;
};

struct ClaimOptions {
    std::optional<int> priority;
    std::string ttl;
};

int status(const Options& options, const std::string& display);
int watch(const Options& options, const std::vector<std::string>& types,
          const std::vector<std::string>& displays, int count);

/// The words are pairs of a zone and a value. A value is a number, `unknown`, or a mode.
int zone_set(const Options& options, const std::vector<std::string>& words, bool occupied);
int zone_adjust(const Options& options, const std::string& zone, int delta, const std::string& key);
int zone_list(const Options& options, const std::string& zone);
void print_zones(const Value& zones);
/// Gives a newline and the zone's problem, or nothing. If all zones are listed, a sum gives
/// nothing, because its problem is that of a part.
std::string zone_problem_line(const Value& zone, bool all_are_listed);

/// If no device is named, this lists the points of all devices.
int points(const Options& options, const std::string& device);
void print_devices(const Value& devices);
bool is_device(Client& client, const std::string& name);

struct ScanOptions {
    /// A bus of the running daemon, or a port to open directly.
    std::string where;
    /// One address or a range, such as "7" or "1-32".
    std::string addresses;
    std::vector<int> bauds;
    std::vector<std::string> formats;
    std::string timeout;
};

int scan(const Options& options, const ScanOptions& scan);
/// If the target has no name, every display shows its address.
int identify(const Options& options, const Target& target, double seconds);
int trace(const Options& options, const std::string& bus, const std::string& capture_path,
          int count);
/// If no display is named, this examines every bus.
int doctor(const Options& options, const std::string& display);

int reload(const Options& options);
int tags(const Options& options);

Value make_content(const ContentOptions& content);
int show(const Options& options, const Target& target, const ContentOptions& content,
         const ClaimOptions& claim);
/// If `png_path` is given, this writes a PNG file instead of drawing on the terminal.
int preview(const Options& options, const std::string& display, const ContentOptions& content,
            const std::string& png_path);
int release(const Options& options, const Target& target, const ClaimOptions& claim);
int set(const Options& options, const Target& target, const std::string& brightness,
        const std::string& power);
struct ProfileOptions {
    /// The name of a shipped profile, or the path of a file. If it is empty, the shipped profiles
    /// are listed.
    std::string name;
    std::optional<int> address;
    std::optional<int> brightness;
    /// Keys of a display's config, each written as `key=value`.
    std::vector<std::string> keys;
};

/// Checks a profile and prints its frames. It needs no daemon.
int profile(const ProfileOptions& options, const ContentOptions& content);
/// Runs a command, whose arguments are written as `key=value`. If no command is named, it lists the
/// display's commands.
int command(const Options& options, const std::string& display, const std::string& name,
            const std::vector<std::string>& arguments);

}  // namespace signbus::ctl
