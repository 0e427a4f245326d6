// Displays that do as their profile says. So they can't prove that a profile is right.
#include <algorithm>
#include <tuple>

#include "digits.hpp"
#include "modbus_device.hpp"
#include "models.hpp"
#include "profile_reader.hpp"
#include "signbus/content/layout.hpp"
#include "signbus/profiles/catalogue.hpp"

namespace signbus::sim {
namespace {

using profiles::Profile;
using profiles::Section;
using ProfileField = profiles::Field;

/// If a frame matches two sections, the later section in this list wins.
constexpr std::array all_sections{Section::setup, Section::brightness,   Section::style,
                                  Section::text,  Section::large_number, Section::number,
                                  Section::blank};

/// What a display shows, whether it is driven by registers or by frames.
class ProfileScreen {
public:
    explicit ProfileScreen(const site::StationConfig& config)
        : family_(config.family), shape_(profile().panel) {
        Diagnostics ignored;
        Fields options(config.options, "", &ignored);
        shape_ = shape_.read(options);
    }

    const Profile& profile() const { return *profiles::profile_of(*family_); }

    void clear() {
        lines_.clear();
        style_ = {};
    }

    void take(Section section, const DecodedFields& heard, bool is_one_line) {
        style_.add(heard);
        if (!shows_content(section)) {
            return;
        }
        const auto text = section == Section::blank
                              ? ""
                              : (section == Section::text ? text_in(heard) : number_in(heard));
        lines_.resize(shape_.lines);
        if (!is_one_line) {
            lines_ = split(text, '\n');
        } else if (const auto row = heard.number(ProfileField::line, 1) - 1;
                   row >= 0 && row < shape_.lines) {
            lines_[row] = section == Section::text || row == 0 ? text : "";
        }
    }

    /// `idle` is the time since the display last heard a frame.
    std::string text(Duration idle) const {
        const auto expiry = style_.number(ProfileField::expiry) * 1s;
        std::string all;
        for (const auto& line :
             expiry > 0s && idle > expiry ? std::vector<std::string>{} : lines_) {
            all += std::string(trim(line)) + "\n";
        }
        return all.erase(all.find_last_not_of('\n') + 1);
    }

    Object details() const {
        return {{"color", or_null(style_.word(ProfileField::color))},
                {"effect", or_null(style_.word(ProfileField::effect))},
                {"blink", style_.number(ProfileField::blink) != 0 ||
                              style_.word(ProfileField::blink) == "on"},
                {"brightness", style_.number(ProfileField::brightness)},
                {"timeout", style_.number(ProfileField::expiry)}};
    }

    Sketch sketch(Duration idle) const {
        const auto color = style_.word(ProfileField::color);
        content::Picture picture{.color = color.empty() ? content::Color::red
                                                        : content::read_color(color)};
        if (shape_.digits > 0) {
            Digits digits(shape_.digits);
            auto cells = content::to_cells(text(idle), true);
            cells.insert(cells.begin(),
                         std::max<std::ptrdiff_t>(0, shape_.digits - std::ssize(cells)), {});
            digits.show_text(cells);
            picture.digits = digits.segments;
        } else {
            picture.dots =
                content::lookalike_text(text(idle), 16, shape_.columns * 8, shape_.lines * 16);
        }
        return sketch_of(picture);
    }

private:
    std::string text_in(const DecodedFields& heard) const {
        auto bytes = heard.word(ProfileField::text);
        const auto line_break = text_of(profile().line_break);
        for (auto at = bytes.find(line_break); !line_break.empty() && at != std::string::npos;
             at = bytes.find(line_break, at + 1)) {
            bytes.replace(at, line_break.size(), "\n");
        }
        return convert(bytes, shape_.encoding == content::Encoding::utf8 ? "UTF-8" : "GBK", "UTF-8")
            .value_or("?");
    }

    std::string number_in(const DecodedFields& heard) const {
        const auto field = heard.numbers.contains(ProfileField::magnitude) ||
                                   heard.words.contains(ProfileField::magnitude)
                               ? ProfileField::magnitude
                               : ProfileField::number;
        const bool minus =
            heard.number(ProfileField::sign) != 0 || heard.word(ProfileField::sign) == "minus";
        const auto decimals = static_cast<int>(
            std::clamp<std::int64_t>(heard.number(ProfileField::decimals, -1), -1, 6));
        if (heard.numbers.contains(field)) {
            return content::Number{heard.number(field) * (minus ? -1 : 1),
                                   decimals < 0 ? profile().decimals.value_or(0) : decimals}
                .text();
        }
        const std::string digits(
            trim(heard.word(heard.words.contains(field) ? field : ProfileField::text)));
        const auto point = digits.find('.');
        const int given =
            point == std::string::npos ? 0 : static_cast<int>(digits.size() - point - 1);
        return digits.empty()
                   ? ""
                   : fmt::format("{:.{}f}", std::strtod(digits.c_str(), nullptr) * (minus ? -1 : 1),
                                 decimals < 0 ? given : decimals);
    }

    Shared<drivers::Family> family_;
    profiles::Panel shape_;
    std::vector<std::string> lines_;
    DecodedFields style_;
};

class RegisterSign final : public ModbusDevice {
public:
    RegisterSign(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : ModbusDevice(clock, config, line), screen_(config) {}

    void power_on() override {
        std::erase_if(registers_, [&](const auto& one) { return !one.second.in_flash; });
        update_screen();
    }

    std::string text() const override { return screen_.text(clock().now() - heard_at_); }
    Object details() const override { return screen_.details(); }
    Sketch sketch() const override { return screen_.sketch(clock().now() - heard_at_); }

private:
    struct Cell {
        std::uint16_t value = 0;
        /// The number of the write that set this register, and the register after that write's
        /// last.
        int write = 0;
        int end = 0;
        bool in_flash = false;
    };

    bool has_function(int function) const override {
        return (function >= 1 && function <= 4) || function == 6 || function == 16;
    }

    int read(int first, std::span<std::uint16_t> values) override {
        heard_at_ = clock().now();
        for (int number = first; auto& value : values) {
            const auto found = registers_.find(number++);
            value = found != registers_.end() ? found->second.value : 0;
        }
        return 0;
    }

    int write(int first, const Words& values, int /*function*/) override {
        heard_at_ = clock().now();
        const bool flash = std::ranges::any_of(screen_.profile().sections, [&](const auto& writes) {
            return std::ranges::any_of(
                writes, [&](const auto& one) { return one.flash && one.first == first; });
        });
        if (flash && !try_flash_write()) {
            return flash_failure;
        }
        ++writes_;
        for (int number = first; const auto value : values) {
            registers_[number++] = {value, writes_, first + static_cast<int>(values.size()), flash};
        }
        update_screen();
        return 0;
    }

    /// Decodes the registers of one of the profile's writes, and ranks the result. Registers that
    /// were written later rank higher. So do registers that end where the last write ended.
    std::optional<std::pair<DecodedFields, int>> decode(const profiles::Write& write) const {
        std::size_t size = 0;
        for (const auto& item : write.items) {
            size += fixed_size(item).value_or(1000);
        }
        Bytes bytes;
        int last = 0;
        for (auto cell = registers_.find(write.first);
             cell != registers_.end() && bytes.size() < size;
             cell = size >= 1000 && cell->first + 1 == cell->second.end
                        ? registers_.end()
                        : registers_.find(cell->first + 1)) {
            append_word(bytes, cell->second.value);
            last = std::max(last / 2, cell->second.write) * 2 +
                   (cell->first + 1 == cell->second.end ? 1 : 0);
        }
        const auto heard = bytes.empty() ? std::nullopt : read_as(write.items, bytes, true);
        return heard ? std::optional(std::pair(*heard, last)) : std::nullopt;
    }

    /// The display shows the section whose registers all match and were written last.
    void update_screen() {
        screen_.clear();
        int latest = 0;
        for (const auto section : all_sections) {
            DecodedFields all;
            int last = 0;
            bool whole = true;
            for (const auto& write : screen_.profile().writes(section)) {
                const auto found = decode(write);
                whole &= found.has_value();
                all.add(found ? found->first : DecodedFields{});
                last = std::max(last, found ? found->second : 0);
            }
            if (!shows_content(section) || (whole && last > 0 && last >= latest)) {
                screen_.take(section, all, false);
                latest = !shows_content(section) ? latest : last;
            }
        }
    }

    ProfileScreen screen_;
    std::map<int, Cell> registers_;
    int writes_ = 0;
    TimePoint heard_at_{};
};

class FrameSign final : public SimulatedDevice {
public:
    FrameSign(const Clock& clock, const site::StationConfig& config, const bus::Serial& line)
        : SimulatedDevice(clock, config, line), screen_(config) {}

    Response hear(ByteView frame) override {
        const Profile& profile = screen_.profile();
        const bool is_probe = !profile.probe.empty() && read(profile.probe, frame);
        std::vector<std::tuple<Section, const profiles::Write*, DecodedFields>> matches;
        bool to_flash = false;
        for (const auto section : all_sections) {
            for (const auto& write : profile.writes(section)) {
                if (auto heard = read(write.items, frame)) {
                    matches.emplace_back(section, &write, std::move(*heard));
                    to_flash |= write.flash;
                }
            }
        }
        if (!is_probe && matches.empty()) {
            return {};
        }
        ++frames;
        refused_flash_writes += refuses_ && to_flash ? 1 : 0;
        if (refuses_ || (to_flash && !try_flash_write())) {
            return {.reply = reply_from(profile.bad_reply, address), .is_write = !is_probe};
        }
        for (const auto& [section, write, heard] : matches) {
            content_in_flash_ |= write->flash && shows_content(section);
            // A number may come in several frames.
            auto& so_far = parts_[section];
            so_far.add(heard);
            screen_.take(section, so_far, write->each_line);
            heard_at_ = clock().now();
        }
        return {.reply = reply_from(profile.good_reply, address), .is_write = !is_probe};
    }

    void power_on() override {
        if (!content_in_flash_) {
            screen_.clear();
            parts_.clear();
        }
    }

    std::string text() const override { return screen_.text(clock().now() - heard_at_); }
    Object details() const override { return screen_.details(); }
    Sketch sketch() const override { return screen_.sketch(clock().now() - heard_at_); }

    bool control(const std::string& command, const Arguments& arguments) override {
        if (command == "refuse") {
            refuses_ = read_integer(arguments.at(0), 0, 255) != 0;
        }
        return command == "refuse";
    }

private:
    /// Returns nothing unless the frame matches the items and has this device's address.
    std::optional<DecodedFields> read(const profiles::Items& items, ByteView frame) const {
        const auto edge = [](const profiles::Item& item) {
            return item.kind == profiles::Item::Kind::bytes ? item.bytes.size() : 0;
        };
        Bytes plain;
        for (std::size_t at = 0; at < frame.size();) {
            const auto& table = screen_.profile().stuffing;
            const auto stuffed = std::ranges::find_if(table, [&](const auto& one) {
                return at >= edge(items.front()) &&
                       at + one.second.size() + edge(items.back()) <= frame.size() &&
                       same(frame.subspan(at, one.second.size()), one.second);
            });
            plain.push_back(stuffed != table.end() ? stuffed->first : frame[at]);
            at += stuffed != table.end() ? stuffed->second.size() : 1;
        }
        const auto heard = read_as(items, plain, false);
        return heard && heard->number(ProfileField::address, address) == address ? heard
                                                                                 : std::nullopt;
    }

    ProfileScreen screen_;
    std::map<Section, DecodedFields> parts_;
    TimePoint heard_at_{};
    bool refuses_ = false;
    /// The content is in flash, so it outlasts a power cut.
    bool content_in_flash_ = false;
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_from_profile(const Clock& clock,
                                                   const site::StationConfig& config,
                                                   const bus::Serial& line) {
    if (profiles::profile_of(*config.family)->is_modbus()) {
        return std::make_unique<RegisterSign>(clock, config, line);
    }
    return std::make_unique<FrameSign>(clock, config, line);
}

}  // namespace signbus::sim
