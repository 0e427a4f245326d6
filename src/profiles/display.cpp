#include "display.hpp"

#include <algorithm>

#include "replies.hpp"
#include "signbus/content/layout.hpp"
#include "signbus/drivers/digits.hpp"
#include "signbus/drivers/frame_list.hpp"
#include "signbus/drivers/modbus_commands.hpp"
#include "signbus/profiles/frame_builder.hpp"

namespace signbus::profiles {
namespace {

using content::Content;
using drivers::FrameList;
using drivers::Now;
using drivers::Step;

constexpr int cell_height = 16;

/// Whether `fits` is true for any of the profile's writes of style or content.
bool any_for_content(const Profile& profile, const std::function<bool(const Write&)>& fits) {
    return std::any_of(profile.sections.begin() + static_cast<int>(Section::style),
                       profile.sections.end(),
                       [&](const auto& writes) { return std::ranges::any_of(writes, fits); });
}

drivers::Traits traits_for(const Profile& profile, const Panel& panel, bool transliterates) {
    const bool writes_flash = any_for_content(profile, &Write::flash);
    std::size_t frames = 1;
    for (const auto& writes : profile.sections) {
        frames = std::max(frames, writes.size() * panel.lines);
    }
    return {.content = {"number", "text", "blank"},
            .digits = panel.digits,
            .window = {panel.digits + panel.columns, panel.lines,
                       panel.digits > 0 && profile.point_joins},
            .dims = !profile.writes(Section::brightness).empty(),
            .sends_text = true,
            .transliterates = transliterates,

            .shortest_step = profile.min_interval * static_cast<int>(frames) * 5 / 4,

            .takes_effects =
                !writes_flash && !profile.never_blanks && !profile.writes(Section::text).empty(),
            .takes_pages = !writes_flash,
            .blanks = !profile.never_blanks,
            .preview_note = "The display's own characters, layout and effects may differ."};
}

drivers::LineTraits line_traits_for(const Profile& profile) {
    const bool answers = profile.is_modbus() || !profile.good_reply.empty();
    return {.answers = answers, .acknowledges = answers, .poll_is_probe = profile.is_modbus()};
}

class ProfileRenderer final : public drivers::Renderer {
public:
    ProfileRenderer(std::shared_ptr<const Profile> profile, const Panel& panel, bool transliterates,
                    int address)
        : Renderer(traits_for(*profile, panel, transliterates)),
          profile_(std::move(profile)),
          builder_(*profile_, panel, address) {}

    const Profile& profile() const { return *profile_; }
    const FrameBuilder& builder() const { return builder_; }

    Object dimensions() const override {
        const auto& panel = builder_.panel();
        return panel.digits > 0 ? Object{}
                                : Object{{"columns", panel.columns}, {"lines", panel.lines}};
    }

private:
    bool plays(const Content& content) const override { return builder_.plays(content); }

    void check_content(const Content& content, Fields& extras) const override {
        builder_.content(content, extras, true);
    }

    content::Picture picture(const Content& content) const override {
        const auto& panel = builder_.panel();
        auto extras = content.read_extras();
        content::Picture picture{.color = panel.colors.read(extras).of(0)};
        if (panel.digits > 0) {
            picture.digits = drivers::lit_segments(content, panel.digits, profile_->point_joins,
                                                   content::usual_segments);
            picture.digits.resize(panel.digits);
        } else {
            picture.dots =
                content::lookalike_text(content.text(), cell_height,
                                        panel.columns * cell_height / 2, panel.lines * cell_height);
        }
        return picture;
    }

    std::shared_ptr<const Profile> profile_;
    FrameBuilder builder_;
};

class ProfileDisplay final : public drivers::Driver {
public:
    ProfileDisplay(const std::shared_ptr<const ProfileRenderer>& renderer, bus::Address address,
                   const bus::Serial& serial)
        : Driver(renderer, line_traits_for(renderer->profile())),
          profile_(&renderer->profile()),
          address_(address),
          serial_(serial),
          builder_(renderer->builder()),
          replies_(std::make_shared<const Replies>(*profile_, address.number)) {}

    void want(const drivers::Wanted& wanted) override {
        const bool expiry_changed =
            std::exchange(content_expires_, wanted.expires.has_value()) != content_expires_;
        content_ = wanted.content;
        brightness_ = wanted.settings.brightness;
        if (wanted.given.content || wanted.given.settings || (expiry_changed && has_expiry_)) {
            make_parts();
        }
    }

    std::optional<Step> update(Now now) override {
        return with_min_interval(frames_.update(now.time), now);
    }

    std::optional<Step> poll(Now now) override {
        auto step = frames_.poll(now.time);
        if (auto request = step ? std::nullopt : probe(address_.number)) {
            step = {std::move(*request), [](const bus::Result&) { return drivers::Verdict{}; },
                    Step::Purpose::upkeep};
        }
        // With nothing else to send, a frame that was refused gets another try.
        return with_min_interval(step ? step : frames_.update(now.time), now);
    }

    std::optional<bus::Request> probe(int address) const override {
        if (profile_->is_modbus()) {
            return modbus::rtu_relay(
                address,
                modbus::read_request(profile_->probe_register, 1,
                                     static_cast<modbus::Function>(profile_->probe_function)));
        }
        if (profile_->probe.empty()) {
            return std::nullopt;
        }
        return request_for(
            FrameBuilder(*profile_, builder_.panel(), address).frame(profile_->probe), address,
            std::make_shared<const Replies>(*profile_, address));
    }

    drivers::Timing timing(Duration configured_poll) const override {
        const auto interval = profile_->repeat.value_or(configured_poll);
        return {has_expiry_ ? std::min(interval, profile_->expiry / 3) : interval, ready_at_};
    }

    void forget() override { frames_.forget(); }

    void start_over() override { frames_.forget_from(0); }

    /// It is unknown what the display would do with a write that is meant for another display.
    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        return profile_->is_modbus() && modbus::crc_ok(broadcast) ? bus::BroadcastEffect::unwanted
                                                                  : bus::BroadcastEffect::ignored;
    }

    bool written_by_other(modbus::Range registers) override {
        const bool content = any_for_content(*profile_, [&](const Write& write) {
            return registers.overlaps({write.first, longest_write(write)});
        });
        if (content) {
            frames_.forget_from(0);
        }
        return content;
    }

    drivers::DriverStatus status() const override {
        auto status = frames_.status();
        if (section_ == Section::blank && profile_->never_blanks) {
            status.content_problem = {
                ProblemCode::cannot_blank,
                "its profile has no way to blank it, so it may still show its last number"};
        }
        return status;
    }

    Value save() const override { return frames_.save(); }
    void restore(const Value& saved) override { frames_.restore(saved); }

    std::vector<drivers::Command> commands() override {
        std::vector<drivers::Command> all{drivers::resend_command(*this)};
        if (profile_->is_modbus()) {
            add_register_commands(all, *this, {address_.number, profile_->probe_register});
        }
        return all;
    }

private:
    /// Gives the most registers that the write can cover.
    int longest_write(const Write& write) const {
        int size = 0;
        for (const auto& item : write.items) {
            const int characters =
                item.width > 0
                    ? item.width
                    : std::max(item.min_width, traits().window.columns * traits().window.rows);
            const int own =
                size_of(item.type) > 0 ? size_of(item.type) : characters * (item.wide ? 2 : 1);
            size += item.kind == Item::Kind::bytes ? static_cast<int>(item.bytes.size()) : own;
        }
        return (size + 1) / 2;
    }

    bus::Request request_for(Bytes frame, int address,
                             std::shared_ptr<const Replies> replies) const {
        if (profile_->is_modbus()) {
            return modbus::rtu_request(address, modbus::pdu_of(frame));
        }
        bus::Request request{.to = {address_.space, address},
                             .frame = std::move(frame),
                             .reply_size = replies->longest()};
        if (replies->are_expected()) {
            request.matcher = [replies = std::move(replies)](ByteView, ByteView heard) {
                return replies->match(heard);
            };
        }
        return request;
    }

    FrameList::Part part_for(const Frame& frame) const {
        FrameList::Part part{.request = request_for(frame.bytes, address_.number, replies_),
                             .purpose = frame.section == Section::brightness
                                            ? Step::Purpose::setting
                                            : Step::Purpose::content,
                             .latch = frame.write->latch,
                             .flash = frame.write->flash};
        if (part.flash && !part.latch && profile_->is_modbus()) {
            part.read_back = drivers::read_back_of(address_.number, modbus::pdu_of(frame.bytes));
        }
        return part;
    }

    void make_parts() {
        std::vector<FrameList::Part> parts;
        const auto add = [&](const std::vector<Frame>& frames, Section section) {
            const auto start = parts.size();
            for (const auto& frame : frames) {
                parts.push_back(part_for(frame));
            }
            parts.resize(std::max(parts.size(), start + profile_->writes(section).size()));
        };
        add(content_ ? builder_.setup() : std::vector<Frame>{}, Section::setup);
        add(brightness_ ? builder_.brightness(*brightness_) : std::vector<Frame>{},
            Section::brightness);
        const auto own_start = parts.size() + profile_->writes(Section::style).size();
        std::optional<Section> section;
        if (content_) {
            auto extras = content_->read_extras();
            const auto frames = builder_.content(*content_, extras, content_expires_);
            add(frames, Section::style);
            section = parts.size() > own_start ? frames.back().section : Section::blank;
        }
        // Two sections may write to the same places, so a change of section sends every part again.
        if (const auto before = std::exchange(section_, section); before && before != section) {
            frames_.forget_from(own_start);
        }
        frames_.want(std::move(parts));
    }

    std::optional<Step> with_min_interval(std::optional<Step> step, Now now) {
        if (step && profile_->min_interval > 0s) {
            const auto arrives = now.time + (serial_.char_time() * std::ssize(step->request.frame));
            step->done = [this, arrives, done = std::move(step->done)](const bus::Result& result) {
                ready_at_ = arrives + profile_->min_interval;
                return done(result);
            };
        }
        return step;
    }

    /// The renderer owns the profile and the frame builder.
    const Profile* profile_;
    bus::Address address_;
    bus::Serial serial_;
    const FrameBuilder& builder_;
    /// The display can drop content by itself after a time.
    bool has_expiry_ = profile_->find(Field::expiry) != nullptr;
    std::shared_ptr<const Replies> replies_;
    FrameList frames_{{.check_reply =
                           [this](const bus::Result& result) {
                               return profile_->is_modbus() ? drivers::check_modbus_reply(result)
                                                            : replies_->check_reply(result);
                           },
                       .round_robin = true}};

    std::shared_ptr<const Content> content_;
    std::optional<int> brightness_;
    bool content_expires_ = false;
    /// The section of the profile that sends the current content.
    std::optional<Section> section_;
    TimePoint ready_at_{};
};

}  // namespace

std::unique_ptr<drivers::Driver> make_display(std::shared_ptr<const Profile> profile,
                                              std::string_view address_space,
                                              const drivers::Setup& setup, Fields& options) {
    const auto panel = profile->panel.read(options);
    const bool transliterates = drivers::read_transliterate(options);
    return std::make_unique<ProfileDisplay>(
        std::make_shared<ProfileRenderer>(std::move(profile), panel, transliterates, setup.address),
        bus::Address{address_space, setup.address}, setup.serial);
}

}  // namespace signbus::profiles
