#pragma once

#include "client.hpp"

/// What each subcommand does. Each gives the exit status, or throws Error.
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

/// Changes are `zone count` pairs, a count being a number, `unknown`, or a mode.
int zone_set(const Options& options, const std::vector<std::string>& words, bool occupied);
int zone_adjust(const Options& options, const std::string& zone, int delta, const std::string& key);
int zone_list(const Options& options, const std::string& zone);
void print_zones(const Value& zones);

/// With no device, those of all.
int points(const Options& options, const std::string& device);
void print_devices(const Value& devices);
bool is_device(Client& client, const std::string& name);

struct ScanOptions {
    /// A bus of the running daemon, or a port to open directly.
    std::string where;
    /// "7" or "1-32"
    std::string addresses;
    std::vector<int> bauds;
    std::vector<std::string> formats;
    std::string timeout;
};

int scan(const Options& options, const ScanOptions& scan);
/// With no name, every display.
int identify(const Options& options, const Target& target, double seconds);
int trace(const Options& options, const std::string& bus, const std::string& capture_path,
          int count);
/// With no display, every bus.
int doctor(const Options& options, const std::string& display);

int reload(const Options& options);
int tags(const Options& options);

Value make_content(const ContentOptions& content);
int show(const Options& options, const Target& target, const ContentOptions& content,
         const ClaimOptions& claim);
/// With a path, writes a PNG there instead of drawing.
int preview(const Options& options, const std::string& display, const ContentOptions& content,
            const std::string& png_path);
int release(const Options& options, const Target& target, const ClaimOptions& claim);
int set(const Options& options, const Target& target, const std::string& brightness,
        const std::string& power);
struct ProfileOptions {
    /// Of a shipped one, or a file's path; empty to list the former.
    std::string name;
    std::optional<int> address;
    std::optional<int> brightness;
    /// Of a display's config, as `key=value`.
    std::vector<std::string> keys;
};

/// Needs no daemon.
int profile(const ProfileOptions& options, const ContentOptions& content);
/// With no name, lists the display's commands. Arguments are `key=value`.
int command(const Options& options, const std::string& display, const std::string& name,
            const std::vector<std::string>& arguments);

}  // namespace signbus::ctl
