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
    fangkong
};

struct Sign {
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
        return kind != Kind::dwin && kind != Kind::matrix && kind != Kind::fangkong;
    }
    bool scrolls_itself() const {
        return kind == Kind::guidance || kind == Kind::matrix || kind == Kind::onbon ||
               kind == Kind::kefa;
    }
};

/// Bits are flipped only on the first two buses, where every frame has a checksum.
constexpr std::array buses{"ramp", "lane", "street"};
constexpr std::array<Sign, 13> signs{{
    {Kind::zhongsheng, "ramp", 1, "driver: zhongsheng, digits: 4"},
    {Kind::zhongsheng, "ramp", 2, "driver: zhongsheng, digits: 4"},
    {Kind::miaoxin, "ramp", 3, "driver: miaoxin, digits: 4"},
    {Kind::miaoxin, "ramp", 4, "driver: miaoxin, digits: 4, number_form: integer"},
    {Kind::guidance, "ramp", 5, "driver: guidance"},
    {Kind::ascii, "street", 1, "driver: miaoxin-ascii, digits: 4"},
    {Kind::guidance, "street", 2, "driver: guidance"},
    {Kind::dwin, "street", 1, "driver: dwin, refresh: 15s"},
    {Kind::matrix, "street", 1, "driver: matrix, width: 64, refresh: 15s"},
    {Kind::onbon, "lane", 1, "driver: onbon, width: 96, height: 16"},
    {Kind::kefa, "lane", 2, "driver: kefa, lines: 2, width: 96, refresh: 15s"},
    {Kind::smi2m, "lane", 1, "driver: smi2-m"},
    {Kind::fangkong, "lane", 100, "driver: fangkong, lines: 2, columns: 12"},
}};
constexpr int sign_count = signs.size();
/// The unit of a device on "street" that only keeps registers, for a client to read.
constexpr int bank_unit = 99;

/// The simulator's name for a sign.
std::string device_name(int sign);

enum class OnStop { withdraw, keep, content };
constexpr const char* idle_text = "P1";
constexpr const char* message_text = "P2";
constexpr int message_priority = 30;
constexpr const char* stop_text = "0FF";
constexpr int band_segments = 100;

struct DisplayPlan {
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
    std::array<DisplayPlan, sign_count> displays;
    /// While both zones are present, the config also has their sum.
    std::map<std::string, ZonePlan> zones{{"a", {}}, {"b", {}}};
    /// The first two signs have each other's names.
    bool swapped = false;
    int retries = 2;

    /// Adds, removes or changes one thing.
    void change(Random& random);
    bool has_zone(const std::string& zone) const;
    std::string name(int sign) const;
    /// A sign's slot is its index, and its unit one more.
    std::string yaml() const;
};

}  // namespace signbus::test::invariant
