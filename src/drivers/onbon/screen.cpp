#include "screen.hpp"

#include <algorithm>

namespace signbus::drivers::onbon {
namespace {

constexpr Duration shortest_ttl = 10s;
/// The card keeps a claim's content this much longer than the claim lasts, so that the next content
/// arrives first.
constexpr Duration grace = 3s;
/// A fifth-generation card takes at most this many bytes at once, as in the manual's example.
constexpr std::size_t block_size = 512;
/// The top bit of an area's x and width says that they count dots, and not bytes.
constexpr unsigned in_dots = 0x8000;

void append_ttl(Bytes& bytes, Duration ttl) {
    constexpr std::uint8_t loops = 0;
    constexpr std::uint8_t times_out = 2;
    bytes.push_back(ttl > 0s ? times_out : loops);
    append_low_first(bytes, ttl / 1s, 2);
}

/// Gives the first arguments of `write_areas`, which list the areas to delete.
Bytes delete_arguments(const Bytes& areas) {
    Bytes bytes{low_byte(areas.size())};
    append(bytes, areas);
    return bytes;
}

/// Packs the dots row by row, with the highest bit on the left. Each group of eight dots has one
/// byte for each colour.
Bytes pack(const DotPayload& dots, Planes planes, bool lit_is_high) {
    const auto masks = planes == Planes::mono
                           ? Bytes{3}
                           : (planes == Planes::red_green ? Bytes{1, 2} : Bytes{2, 1});
    Bytes bytes;
    for (int y = 0; y < dots.height(); ++y) {
        for (int left = 0; left < dots.width(); left += 8) {
            for (const auto mask : masks) {
                unsigned bits = 0;
                for (int x = left; x < left + 8; ++x) {
                    bits = (bits << 1U) | ((dots.at(x, y) & mask) != 0 ? 1 : 0);
                }
                bytes.push_back(low_byte(lit_is_high ? bits : ~bits));
            }
        }
    }
    return bytes;
}

}  // namespace

void Screen::want(std::optional<Payload> payload) {
    if (!payload) {
        wanted_.reset();
    } else if (shown_ && *shown_ == *payload) {
        wanted_ = shown_;
    } else if (!wanted_ || *wanted_ != *payload) {
        wanted_ = std::make_shared<const Payload>(std::move(*payload));
    }
}

void Screen::resize(int width, int height, Planes planes) {
    if (width != width_ || height != height_ || (planes != planes_ && has_dots_)) {
        forget();
    }
    width_ = width;
    height_ = height;
    planes_ = planes;
}

bool Screen::is_behind() const {
    if (!wanted_) {
        return false;
    }
    const bool outlasts = ttl_ > ttl_from(written_at_) + grace;
    const auto other_areas = std::ranges::count_if(areas_, [](auto area) { return area != 0; });
    const bool covered =
        wants_dots() ? !areas_.empty() : other_areas > 0 || (has_dots_ && !cannot_delete_dots_);
    return wanted_ != shown_ || ends_.has_value() != (ttl_ > 0s) || outlasts || covered;
}

Duration Screen::ttl_from(TimePoint now) const {
    if (!ends_) {
        return {};
    }
    auto ttl = std::min(options_.expiry, limit_.value_or(options_.expiry));
    if (*ends_ != never) {
        ttl = std::min(ttl, *ends_ + grace - now);
    }
    // The renewal of a large picture must leave the line some time for other frames.
    const auto transfer = setup_.serial.char_time() * (wants_dots() ? width_ * height_ / 4 : 0);
    return std::chrono::ceil<std::chrono::seconds>(std::max({ttl, shortest_ttl, transfer * 8}));
}

TimePoint Screen::renewal_due() const {
    const bool needed = wanted_ && wanted_ == shown_ && !plan_ && ttl_ > 0s && ends_ &&
                        (*ends_ == never || written_at_ + ttl_ < *ends_ + grace);
    return needed ? written_at_ + (ttl_ / 3) : never;
}

Screen::Plan Screen::make_plan(TimePoint now) const {
    Plan plan{wanted_, {}, now, ttl_from(now)};
    wants_dots() ? plan_dots(plan) : plan_text(plan);
    return plan;
}

void Screen::plan_text(Plan& plan) const {
    const auto& payload = std::get<TextPayload>(*plan.payload);
    Bytes area{0};
    for (const unsigned number : {in_dots, 0U, in_dots | width_, static_cast<unsigned>(height_)}) {
        append_low_first(area, number, 2);
    }
    append(area, Bytes{0, 0});  // The area's id is 0, and there is no gap between lines.
    append_ttl(area, plan.ttl);
    constexpr std::uint8_t no_wrapping = 1;
    append(area, Bytes{0, 0, payload.alignment, low_byte(payload.single_line ? 1 : 2), no_wrapping,
                       payload.effect, 0, payload.speed, payload.stay});
    append_low_first(area, payload.text.size(), 4);
    append(area, bytes_of(payload.text));

    auto other_areas = areas_;
    std::erase(other_areas, 0);
    auto arguments = delete_arguments(other_areas);
    arguments.push_back(1);
    append_low_first(arguments, area.size(), 2);
    append(arguments, area);
    if (has_dots_ && !cannot_delete_dots_) {
        plan.commands.push_back({close_dots});
    }
    // New text clears the area first. Otherwise the end of a longer number might stay.
    plan.commands.push_back({write_areas, std::move(arguments),
                             low_byte(plan.payload != shown_ ? 1 : 0), options_.over_programs});
}

void Screen::plan_dots(Plan& plan) const {
    if (!areas_.empty()) {
        plan.commands.push_back({write_areas, delete_arguments(areas_)});
        plan.commands.back().arguments.push_back(0);
    }
    CardCommand open{open_dots};
    for (const int number : {0, 0, (width_ + 7) / 8, height_}) {
        append_low_first(open.arguments, number, 2);
    }
    append(open.arguments, Bytes{1, 0});  // The area holds dots, and has no pages.
    append_ttl(open.arguments, plan.ttl);
    open.arguments.resize(open.arguments.size() + 11);  // The other arguments apply only to text.
    if (open != opened_) {
        plan.commands.push_back(std::move(open));
    }
    const auto bytes = pack(std::get<DotPayload>(*plan.payload), planes_, options_.lit_is_high);
    for (std::size_t at = 0; at < bytes.size(); at += block_size) {
        const auto block = ByteView(bytes).subspan(at, std::min(block_size, bytes.size() - at));
        Bytes arguments{low_byte(at + block.size() == bytes.size() ? 1 : 0)};
        append_low_first(arguments, at, 2);
        append(arguments, block);
        plan.commands.push_back({write_dots, std::move(arguments)});
    }
}

std::optional<Step> Screen::update(TimePoint now) {
    return plan_ || is_behind() ? renew(now) : std::nullopt;
}

std::optional<Step> Screen::renew(TimePoint now) {
    if (plan_) {
        return step(plan_, next_, now);
    }
    return wanted_ ? std::optional(step(std::make_shared<const Plan>(make_plan(now)), 0, now))
                   : std::nullopt;
}

std::optional<Step> Screen::offline_write(TimePoint now) {
    return wanted_ != last_sent_ && !wants_dots() && !has_dots_ ? renew(now) : std::nullopt;
}

Step Screen::step(std::shared_ptr<const Plan> plan, std::size_t index, TimePoint now) {
    auto request = request_for(setup_.address, plan->commands[index]);
    const auto arrives = now + (setup_.serial.char_time() * std::ssize(request.frame));
    auto done = [this, plan = std::move(plan), index, arrives](const bus::Result& result) {
        const bool last = index + 1 == plan->commands.size();
        if (last && bus::may_have_arrived(result.outcome)) {
            ready_at_ = arrives + refresh_interval + 20ms;
            last_sent_ = plan->payload;
        }
        const auto before = std::pair(refuses_dots_, is_stuck_on_dots());
        auto verdict = check_command_reply(plan->commands[index], result);
        const bool changed = before != std::pair(refuses_dots_, is_stuck_on_dots());
        if (changed) {
            limits_changed_();
        }
        if (!result.ok() || verdict.kind != Verdict::Kind::accepted || changed) {
            shown_.reset();
            if (result.final && verdict.kind != Verdict::Kind::later) {
                plan_.reset();
                opened_.reset();
            }
            return verdict;
        }
        plan_ = last ? nullptr : plan;
        next_ = index + 1;
        if (last) {
            shown_ = plan->payload;
            wanted_ = wanted_ && *wanted_ == *shown_ ? shown_ : wanted_;
            written_at_ = plan->made_at;
            ttl_ = plan->ttl;
        }
        return verdict;
    };
    return {std::move(request), std::move(done),
            is_behind() ? Step::Purpose::content : Step::Purpose::confirmation};
}

Verdict Screen::check_command_reply(const CardCommand& command, const bus::Result& result) {
    auto verdict = check_reply(result);
    const bool writes_text =
        command.code == write_areas && command.arguments.size() > 2U + command.arguments[0];
    // The card may have opened the area even though no reply came.
    has_dots_ |= command.code == open_dots && !result.ok();
    if (writes_text && std::ranges::count(areas_, 0) == 0) {
        areas_.push_back(0);
    }
    if (!result.ok() || verdict.kind == Verdict::Kind::later) {
        return verdict;
    }
    const bool refused = verdict.kind == Verdict::Kind::refused;
    if (command.code == close_dots) {
        cannot_delete_dots_ = has_dots_ = refused && is_unknown_command(error_in(result.reply));
        opened_.reset();
        return {};
    }
    if (command.code == write_areas && !writes_text) {
        // The card may refuse to delete an area that it does not have.
        areas_.clear();
        return {};
    }
    if (refused && !writes_text && is_unknown_command(error_in(result.reply))) {
        refuses_dots_ = true;
        return {};
    }
    if (!refused && writes_text) {
        areas_ = {0};
    } else if (!refused && command.code == open_dots) {
        has_dots_ = true;
        opened_ = command;
    }
    return verdict;
}

bool Screen::take(const Status& status) {
    const bool was_stuck = is_stuck_on_dots();
    areas_ = status.areas;
    has_dots_ = status.has_dots;
    if (is_stuck_on_dots() != was_stuck) {
        limits_changed_();
    }
    if (!has_dots_) {
        opened_.reset();
    }
    const bool lost =
        shown_ && !plan_ &&
        (std::holds_alternative<DotPayload>(*shown_) ? !has_dots_
                                                     : std::ranges::count(areas_, 0) == 0);
    if (lost) {
        forget();
    }
    return lost;
}

void Screen::forget() {
    shown_.reset();
    plan_.reset();
    opened_.reset();
}

}  // namespace signbus::drivers::onbon
