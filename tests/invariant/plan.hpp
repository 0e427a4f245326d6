#pragma once

#include <array>
#include <random>

#include "support/rig.hpp"

/// The signs on the lines, and the configs that a trial runs them with.
namespace signbus::test::invariant {

class Random {
public:
    explicit Random(unsigned seed) : engine_(seed) {}
    int below(int limit) { return static_cast<int>(engine_() % limit); }
    bool one_in(int count) { return below(count) == 0; }
    template <class T>
    T pick(std::initializer_list<T> choices) {
        return *(choices.begin() + below(static_cast<int>(choices.size())));
    }

private:
    std::mt19937 engine_;
};

enum class Kind {
    zhongsheng,
    miaoxin,
    ascii,
    guidance,
    dwin,
    matrix,
    onbon,
    kefa,
    smi2m,
    fangkong,
    flash_sign
};

/// One simulated device.
struct Sign {
    /// The index of the display that the sign can serve.
    int display;
    Kind kind;
    const char* bus;
    int address;
    const char* keys;

    bool has_digits() const { return kind <= Kind::ascii || kind == Kind::smi2m; }
    /// Clients can write to the sign through forwarding.
    bool speaks_modbus() const { return kind <= Kind::guidance; }
    bool answers() const {
        return kind != Kind::ascii && kind != Kind::matrix && kind != Kind::fangkong;
    }
    bool dims() const {
        return kind != Kind::dwin && kind != Kind::matrix && kind != Kind::fangkong &&
               kind != Kind::flash_sign;
    }
    /// The gateway can read back what it wrote to the flash.
    bool reads_back_flash() const {
        return answers() && kind != Kind::kefa && kind != Kind::flash_sign;
    }
    bool is_in_place_of(const Sign& other) const {
        return std::string_view(bus) == other.bus && address == other.address;
    }
    bool scrolls_itself() const {
        return kind == Kind::guidance || kind == Kind::matrix || kind == Kind::onbon ||
               kind == Kind::kefa;
    }
};

/// Bits are flipped only on the first two buses, where every frame has a checksum.
constexpr std::array buses{"ramp", "lane", "street"};
constexpr int display_count = 14;
/// The first `display_count` signs are installed at the start. Each of the rest can take the place
/// of one of those, which changes the display's driver, bus or address.
constexpr auto signs = std::to_array<Sign>({
    {0, Kind::zhongsheng, "ramp", 1, "driver: zhongsheng, digits: 4"},
    {1, Kind::zhongsheng, "ramp", 2, "driver: zhongsheng, digits: 4"},
    {2, Kind::miaoxin, "ramp", 3, "driver: miaoxin, digits: 4"},
    {3, Kind::miaoxin, "ramp", 4, "driver: miaoxin, digits: 4, number_form: integer"},
    {4, Kind::guidance, "ramp", 5, "driver: guidance"},
    {5, Kind::ascii, "street", 1, "driver: miaoxin-ascii, digits: 4"},
    {6, Kind::guidance, "street", 2, "driver: guidance"},
    {7, Kind::dwin, "street", 1, "driver: dwin, refresh: 15s"},
    {8, Kind::matrix, "street", 1, "driver: matrix, width: 64, refresh: 15s"},
    {9, Kind::onbon, "lane", 1, "driver: onbon, width: 96, height: 16"},
    {10, Kind::kefa, "lane", 2, "driver: kefa, lines: 2, width: 96, refresh: 15s"},
    {11, Kind::smi2m, "lane", 1, "driver: smi2-m"},
    {12, Kind::fangkong, "lane", 100, "driver: fangkong, lines: 2, columns: 12"},
    {13, Kind::flash_sign, "lane", 7, "driver: flash-sign"},

    {2, Kind::zhongsheng, "ramp", 3, "driver: zhongsheng, digits: 4"},
    {2, Kind::miaoxin, "ramp", 13, "driver: miaoxin, digits: 4"},
    {4, Kind::guidance, "street", 5, "driver: guidance"},
    {4, Kind::zhongsheng, "ramp", 5, "driver: zhongsheng, digits: 4"},
    {5, Kind::ascii, "street", 8, "driver: miaoxin-ascii, digits: 4"},
    {7, Kind::fangkong, "street", 101, "driver: fangkong, lines: 2, columns: 12"},
    {10, Kind::kefa, "lane", 3, "driver: kefa, lines: 2, width: 96, refresh: 15s"},
    {10, Kind::onbon, "lane", 2, "driver: onbon, width: 96, height: 16"},
    {13, Kind::flash_sign, "street", 7, "driver: flash-sign"},
    {13, Kind::flash_sign, "lane", 17, "driver: flash-sign"},
    {13, Kind::smi2m, "lane", 7, "driver: smi2-m"},
});
constexpr int sign_count = signs.size();
/// The unit of a device on "street" that only keeps registers, for a client to read.
constexpr int bank_unit = 99;

/// The simulator's name for a sign.
std::string device_name(int sign);
/// Adds the signs that are not installed at the start, with their power off.
void add_spare_signs(sim::World& world);

enum class OnStop { withdraw, keep, content };
constexpr const char* idle_text = "P1";
constexpr const char* message_text = "P2";
constexpr int message_priority = 30;
constexpr const char* stop_text = "0FF";
constexpr int band_segments = 100;

struct DisplayPlan {
    /// The sign that is installed for the display, even while the config lacks the display.
    int sign = 0;
    bool present = true;
    bool renamed = false;
    std::string zone;
    bool idle = false;
    bool message = false;
    OnStop on_stop = OnStop::withdraw;
    Duration claim_ttl{};
    Duration poll = 5s;
};

struct ZonePlan {
    bool present = true;
    int capacity = 200;
    Duration stale_after{};
};

struct Plan {
    Plan();

    std::array<DisplayPlan, display_count> displays;
    /// While both zones are present, the config also has their sum.
    std::map<std::string, ZonePlan> zones{{"a", {}}, {"b", {}}};
    /// The first two signs have each other's names.
    bool swapped = false;
    int retries = 2;

    /// Adds, removes or changes one thing.
    void change(Random& random);
    const DisplayPlan& display_of(int sign) const { return displays.at(signs.at(sign).display); }
    bool is_installed(int sign) const { return display_of(sign).sign == sign; }
    /// The sign is installed, and the config has its display.
    bool drives(int sign) const { return is_installed(sign) && display_of(sign).present; }
    bool has_zone(const std::string& zone) const;
    std::string name(int sign) const;
    /// A display's slot is its index, and its unit is one more.
    std::string yaml() const;
};

}  // namespace signbus::test::invariant
