#include "signbus/site/device/poller.hpp"

#include <algorithm>
#include <utility>

#include "signbus/base/log.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::site {
namespace {

constexpr Duration busy_device_pause = 250ms;
/// With fewer replies, the mean response time is not reliable.
constexpr std::uint64_t min_replies_for_mean = 3;

/// An older value is withdrawn, even if the cause is only a full line.
Duration max_value_age(Duration every) { return std::max<Duration>(every * 3, every + 5s); }

points::SharedNoValue no_value_for(Problem problem) {
    return std::make_shared<const points::NoValue>(points::NoValue{std::move(problem)});
}

Bytes request_for(const points::Read& read) {
    return modbus::read_request(read.range.first, read.range.count, function_for(read.table));
}

/// The table and the addresses that a request writes, if it is a standard write.
std::optional<std::pair<points::Table, modbus::Range>> target_of(ByteView request) {
    if (const auto registers = modbus::written_registers(request)) {
        return {{points::Table::holding, *registers}};
    }
    const bool many = request[0] == modbus::write_coils;
    if ((many || request[0] == modbus::write_coil) && request.size() >= 5) {
        return {{points::Table::coil, {word_at(request, 1), many ? word_at(request, 3) : 1}}};
    }
    return std::nullopt;
}

}  // namespace

Poller::Poller(Clock& clock, const DeviceConfig& config, const BusConfig& line, TimePoint since,
               std::function<void()> changed)
    : clock_(clock),
      config_(config),
      line_(line.settings),
      serial_(config.serial_on(line)),
      first_read_at_(since + (config.timeout.value_or(line_.timeout) * 2)),
      changed_(std::move(changed)),
      device_(&bus::DeviceState::absent()),
      probe_(drivers::make_driver(*config.family, {config.address, serial_}, config.options)
                 ->probe(config.address)
                 ->frame),
      schedule_(values_.spans(), costs(), config.max_gap, clock.now()) {}

points::Costs Poller::costs() const {
    const auto& counters = device().counters;
    // The time is measured to the end of the reply's first byte.
    const auto response = counters.replies >= min_replies_for_mean
                              ? counters.response_mean() - line_.char_time(serial_)
                              : Duration{};
    return points::Costs::on(line_, serial_, config_.gap, response);
}

void Poller::attach(bus::Bus& bus) {
    bus_ = &bus;
    auto settings = config_.on_bus();
    // A converter or a modem may still hold replies to the daemon's previous run.
    settings.may_owe_replies = line_.has_line_timing && !config_.points.empty();
    device_ = &bus.attach(config_.bus_address(), *this, settings);
    // Values that came from before a reload get the time that a first read may need.
    expiry_.set_by(clock_.now() + max_value_age(0s));
    reachability_changed();
}

void Poller::detach() {
    if (bus_ != nullptr) {
        std::exchange(bus_, nullptr)->detach(config_.bus_address());
        device_ = &bus::DeviceState::absent();
        schedule_.forget();
    }
}

void Poller::read_soon(int point) {
    for (const auto& [from, entry] : schedule_.entries()) {
        const auto spans = std::span(values_.spans()).subspan(from, entry.read.to - from);
        if (std::ranges::count(spans, point, &points::Span::point) > 0) {
            schedule_.set_due(from, std::min(entry.due, clock_.now()));
        }
    }
    refresh();
}

Problem Poller::outage() const {
    if (const auto blocking = bus_ != nullptr ? bus_->blocking_problem() : Problem()) {
        return blocking.about(Subject::Kind::bus, config_.bus);
    }
    return device().offline() ? device().last_failure.about(Subject::Kind::device, config_.name)
                              : Problem();
}

bus::BroadcastEffect Poller::broadcast_effect(ByteView broadcast) const {
    return modbus::crc_ok(broadcast) ? bus::BroadcastEffect::unwanted
                                     : bus::BroadcastEffect::ignored;
}

void Poller::refresh() {
    const auto now = clock_.now();
    const auto* entry = retrying_ && reading_ ? &schedule_.at(*reading_) : schedule_.next(now);
    due_.poll = probe_due_;
    due_.poll_deadline = never;
    if (entry != nullptr) {
        const auto due = entry->is_checking() ? entry->read_at : entry->due;
        due_.poll = std::max(due, first_read_at_);
        due_.poll_deadline = due + entry->read.every;
    }
    reorder_.set(schedule_.next_change(now));
    if (bus_ != nullptr) {
        bus_->wake();
    }
}

const bus::Request* Poller::prepare(bus::Urgency urgency) {
    if (urgency == bus::Urgency::probe || config_.points.empty()) {
        reading_.reset();
        request_ = probes_with_points_
                       ? modbus::rtu_relay(config_.address,
                                           request_for(schedule_.entries().begin()->second.read))
                       : modbus::rtu_relay(config_.address, modbus::pdu_of(probe_));
        request_.line_check = nullptr;  // Even a late reply shows that the device is there.
        return &request_;
    }
    reading_ = retrying_ && reading_ ? *reading_ : schedule_.next(clock_.now())->read.from;
    request_ =
        modbus::rtu_request(config_.address, request_for(schedule_.at(*reading_).next_read()));
    request_.takes_any_sender = true;
    request_.needs_fresh_reply = true;
    request_.line_check = config_.max_gap ? modbus::narrow_line_check : modbus::line_check;
    return &request_;
}

void Poller::started() { started_at_ = clock_.now(); }

void Poller::finished(const bus::Result& result) {
    retrying_ = !result.final;
    probes_with_points_ = !reading_ && !config_.points.empty() && !probes_with_points_;
    if (result.answered()) {
        answered_at_ = clock_.now();
        probe_due_ = started_at_ + config_.poll;
    }
    if (result.final && reading_) {
        const int from = *std::exchange(reading_, std::nullopt);
        const bool was_check = schedule_.at(from).is_checking();
        end_read(from, result);
        if (was_check) {
            take_released(from);
            warn_of_unchecked_block();
        }
        if (const auto* next = schedule_.next(clock_.now()); !next->is_checking()) {
            untried_reads_.erase(from);
        }
        schedule_.update_costs(costs(), clock_.now());
        // A new plan may have other reads.
        std::erase_if(untried_reads_,
                      [this](int first) { return !schedule_.entries().contains(first); });
    }
    refresh();
    changed_();
}

void Poller::end_read(int from, const bus::Result& result) {
    const auto read = schedule_.at(from).next_read();
    const auto code =
        result.ok() ? modbus::exception_in(modbus::pdu_of(result.reply)) : std::nullopt;
    if (result.ok() && !code) {
        failed_at_.erase(from);
        take_reply(from, modbus::pdu_of(result.reply), result.asked_at);
        return;
    }
    const auto problem =
        code ? Problem(ProblemCode::device_refused,
                       fmt::format("the device answers its read of {} {} with {}",
                                   points::table_names()[static_cast<std::size_t>(read.table)],
                                   read.range.first, modbus::describe_exception(*code)))
             : bus::problem_for(result);
    bool split = false;
    if (code == modbus::acknowledge || code == modbus::device_busy) {
        schedule_.postpone(from, clock_.now() + busy_device_pause);
        return;
    }
    if (schedule_.at(from).is_checking() && !outage() && code != modbus::illegal_address &&
        code != modbus::illegal_value) {
        schedule_.check_failed(from, started_at_);
        return;
    }
    if (code == modbus::illegal_function) {  // Splitting the read would not help.
        schedule_.unanswered(from, false, started_at_);
    } else if (result.answered()) {
        if (!code && result.reply.size() < request_.reply_size &&
            schedule_.at(from).check.has_gaps()) {
            schedule_.note_omission();
        }
        split = schedule_.refused(from, started_at_);
    } else {
        const auto last_failure = std::exchange(failed_at_[from], clock_.now());
        split = schedule_.unanswered(from, answered_at_ > last_failure, started_at_);
    }
    if (!split) {
        lose(read, no_value_for(outage().or_else(problem)));
    }
}

void Poller::take_reply(int from, ByteView reply, TimePoint asked_at) {
    const auto read = schedule_.at(from).next_read();
    const auto words = holds_bits(read.table) ? modbus::bits_in(reply, read.range.count)
                                              : modbus::registers_in(reply);
    merged_asked_at_ = schedule_.at(from).is_checking() ? merged_asked_at_ : asked_at;
    take_parts(schedule_.succeeded(from, words, started_at_), read, words, asked_at);
}

void Poller::take_released(int from) {
    if (const auto parts = schedule_.release(from, clock_.now()); !parts.empty()) {
        const auto& entry = schedule_.at(from);
        take_parts(parts, entry.read, entry.words, merged_asked_at_);
    }
}

void Poller::warn_of_unchecked_block() {
    const auto block = has_warned_of_block_ ? std::nullopt : schedule_.unchecked_block();
    if (block) {
        has_warned_of_block_ = true;
        log::warning(
            "device {} gives {} {} only as part of a longer read, so that value cannot be "
            "checked; make sure in the device's manual that the address exists",
            quote(config_.name), points::table_names()[static_cast<std::size_t>(block->table)],
            block->range.first);
    }
}

void Poller::take_parts(const std::vector<points::Read>& parts, const points::Read& read,
                        const Words& words, TimePoint asked_at) {
    for (const auto& part : parts) {
        for (int number = part.from; number < part.to; ++number) {
            const auto& span = values_.spans()[number];
            values_.take(number, std::span(words).subspan(span.range.first - read.range.first),
                         asked_at);
        }
    }
    expiry_.set_by(asked_at + max_value_age(read.every));
}

void Poller::lose(const points::Read& read, const points::SharedNoValue& no_value) {
    for (int span = read.from; span < read.to; ++span) {
        values_.lose(span, no_value);
    }
}

void Poller::expire() {
    static const auto overdue = no_value_for(
        {ProblemCode::read_overdue,
         "it has not been read for three periods; the device is busy, or the line is too full"});
    const auto now = clock_.now();
    for (int number = 0; const auto& span : values_.spans()) {
        if (const auto at = values_.read_at(number);
            at != never && at + max_value_age(span.every) <= now) {
            values_.lose(number, overdue);
        } else if (at != never) {
            // Each expiry looks at every span, so expiries that are close together are handled at
            // once.
            expiry_.set_by(std::max(at + max_value_age(span.every), now + 250ms));
        }
        ++number;
    }
    changed_();
}

void Poller::reachability_changed() {
    retrying_ = false;
    if (const auto problem = outage()) {
        lose({0, static_cast<int>(values_.spans().size())}, no_value_for(problem));
        schedule_.restart(clock_.now());
        for (const auto& [from, entry] : schedule_.entries()) {
            untried_reads_.insert(from);
        }
    }
    refresh();
    changed_();
}

std::optional<Bytes> Poller::recall(ByteView request) const {
    const auto tables = {points::Table::holding, points::Table::input, points::Table::coil,
                         points::Table::discrete};
    const auto* table = std::ranges::find(tables, request[0], points::function_for);
    if (!config_.max_age || std::ranges::any_of(writes_, &Lifetime::Observer::alive) ||
        table == tables.end() || !modbus::well_formed(request)) {
        return std::nullopt;
    }
    const bool bits = holds_bits(*table);
    const modbus::Range range{word_at(request, 1), word_at(request, 3)};
    const auto words =
        range.count > 0 && range.count <= (bits ? modbus::max_read_bits : modbus::max_read)
            ? schedule_.recall(*table, range, clock_.now() - *config_.max_age)
            : std::nullopt;
    if (!words) {
        return std::nullopt;
    }
    ++recalls_;
    const auto data = bits ? modbus::pack_bits(*words) : to_bytes(*words);
    Bytes reply{request[0], low_byte(data.size())};
    append(reply, data);
    return reply;
}

void Poller::expect_write(Lifetime::Observer request) {
    std::erase_if(writes_, [](const auto& write) { return !write.alive(); });
    writes_.push_back(std::move(request));
}

void Poller::written(ByteView request) {
    static const auto rewritten = std::make_shared<const points::NoValue>(points::NoValue{
        {ProblemCode::not_read_yet, "it has just been written, and is being read again"},
        true,
        true});
    // A write may change any register. For example, one write may clear all the counters.
    schedule_.forget();
    const auto target = target_of(request);
    for (const auto& [from, entry] : schedule_.entries()) {
        if (!target || entry.read.table != target->first ||
            !entry.read.range.overlaps(target->second)) {
            continue;
        }
        for (int span = from; span < entry.read.to; ++span) {
            if (values_.spans()[span].range.overlaps(target->second) &&
                values_.read_at(span) != never) {
                values_.lose(span, rewritten);
            }
        }
        schedule_.set_due(from, std::min(entry.due, clock_.now()));
    }
    refresh();
    changed_();
}

}  // namespace signbus::site
