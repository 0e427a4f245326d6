#include "signbus/bus/bus.hpp"

#include <algorithm>
#include <utility>

namespace signbus::bus {
namespace {

/// A client's request gets this many further tries while its replies are not believed.
constexpr int max_doubted_tries = 16;

}  // namespace

Bus::Bus(Clock& clock, const Settings& settings, const PortOpener& open,
         std::function<void()> changed)
    : clock_(clock),
      settings_(settings),
      status_(settings.echo, std::move(changed)),
      port_settings_{settings.serial},
      port_(open(*this)) {}

const DeviceState& Bus::attach(Address address, Station& station, const DeviceSettings& settings) {
    wake();
    return devices_.attach(address, station, settings,
                           state() == State::down ? Health::offline : Health::unknown);
}

void Bus::detach(Address address) {
    if (const DeviceState* device = devices_.find(address); active_) {
        std::erase(active_->recipients, device->station);
        active_->abandoned |= !active_->job && active_->turn.device == device;
    }
    devices_.detach(address);
}

void Bus::wake() {
    if (!active_) {
        timer_.set_by(std::max(clock_.now(), silence_.standard_gap_end()));
    }
}

void Bus::probe_now(Address address) {
    devices_[address].probe_at = clock_.now();
    wake();
}

std::string_view Bus::trigger_in(const Request& request) const {
    return trigger_in(text_of(request.frame).substr(request.frame.empty() ? 0 : 1));
}

const Serial& Bus::serial_for(Address address) const {
    const DeviceState* device = devices_.find(address);
    return device != nullptr ? device->serial_on(settings_) : settings_.serial;
}

bool Bus::is_lenient(Address address) const {
    const DeviceState* device = devices_.find(address);
    return device != nullptr ? device->settings.lenient.value_or(settings_.lenient)
                             : settings_.lenient;
}

void Bus::note_refusal(const Request& request, const std::string& reason) {
    devices_[request.to].mismatch =
        std::make_shared<BadReply>(BadReply{without_secret(request, request.frame), {}, reason});
}

std::optional<Outcome> Bus::submit(Job job) {
    if (state() == State::down || !serves_clients_) {
        return Outcome::bus_down;
    }
    if (!jobs_.has_room(job.client)) {
        return Outcome::queue_full;
    }
    if (!trigger_in(job.request).empty()) {
        return Outcome::unsafe_frame;
    }
    jobs_.push(std::move(job), clock_.now());
    wake();
    return std::nullopt;
}

void Bus::cancel(ClientId client) {
    jobs_.drop(client);
    if (is_serving(client)) {
        active_->abandoned = true;
    }
}

bool Bus::is_serving(ClientId client) const {
    return active_ && active_->job && active_->job->client == client;
}

void Bus::refuse_clients() {
    serves_clients_ = false;
    if (active_ && active_->job) {
        active_->abandoned = true;
    }
    fail_jobs();
}

Problem Bus::blocking_problem() const {
    return state() == State::down || state() == State::jammed ? problem() : Problem();
}

bool Bus::stalled() const {
    const auto long_ago = clock_.now() - 5s;
    if (timer_.when() != never) {
        return timer_.when() < long_ago;
    }
    return can_send() && silence_.free_at() != never &&
           (active_ || jobs_.size() > 0 || devices_.has_work_since(long_ago));
}

void Bus::trace(Traffic traffic) const {
    if (!on_traffic) {
        return;
    }
    const bool is_stray =
        traffic.request == nullptr || (traffic.result != nullptr && !traffic.result->ok());
    Bytes shown;
    if (is_stray ? secrets_.any_sent() : traffic.request->secret_from.has_value()) {
        shown = is_stray ? masked(traffic.bytes) : without_secret(*traffic.request, traffic.bytes);
        traffic.bytes = shown;
        traffic.masked = !shown.empty();
    }
    on_traffic(traffic);
}

void Bus::trace_heard(ByteView bytes, TimePoint end, const Request* request,
                      const Result* result) const {
    trace({bytes, end - settings_.char_time(port_settings_.serial) * std::ssize(bytes), end,
           request, result});
}

void Bus::port_opened(const std::optional<Error>& warning) {
    silence_.opened(clock_.now());
    port_settings_ = {settings_.serial};
    echoes_.reopened();
    status_.set_up(warning);
    devices_.reset_all(Health::unknown);
    wake();
}

void Bus::port_configured(bool taken) {
    port_settings_.stage = taken ? PortSettings::Stage::taken : PortSettings::Stage::refused;
    wake();
}

void Bus::port_closed(const Error& cause) {
    const auto before = problem();
    const bool was_down = state() == State::down;
    status_.set_down(cause);
    if (!was_down || !before.is(problem().code())) {
        fail_everything();
    }
}

Duration Bus::abandon() {
    const auto now = clock_.now();
    const auto until =
        std::max({now, devices_.held_until(),
                  active_ ? active_->exchange.frame_end() + active_->exchange.timing().timeout * 2
                          : silence_.exchange_end()});
    status_.retire();
    fail_everything();
    return until - now;
}

void Bus::fail_everything() {
    timer_.cancel();
    const Result failure{.outcome = Outcome::bus_down};
    if (const auto active = std::exchange(active_, std::nullopt)) {
        if (active->job) {
            active->job->done(failure);
        } else if (active->recipients.empty() && !active->abandoned) {
            active->turn.device->station->finished(failure);
        }
    }
    devices_.reset_all(Health::offline);
    fail_jobs();
}

void Bus::fail_jobs() {
    for (const Job& job : jobs_.take_all()) {
        job.done({.outcome = Outcome::bus_down});
    }
}

void Bus::port_received(ByteView bytes) {
    const auto now = clock_.now();
    silence_.heard(now);
    if (active_) {
        active_->exchange.hear(bytes, now);
        if (auto result = active_->exchange.result(now)) {
            finish(std::move(*result), now);
        } else {
            timer_.set(active_->exchange.deadline());
        }
        return;
    }
    counters_.stray_bytes += bytes.size();
    no_stray_bytes_ = false;
    trace_heard(bytes, now, nullptr, nullptr);
    if (same(bytes, std::exchange(copied_frame_, {})) &&
        silence_.exchange_end() + settings_.timeout > now) {
        note_echo(copied_by_, Echo::heard, {});
    }
}

void Bus::note_echo(Address address, Echo echo, const Result& result) {
    counters_.echo_errors += echoes_.note(address, devices_[address].echo, echo, result) ? 1 : 0;
    status_.set_echoes(echoes_.adapter_echoes());
}

void Bus::advance() {
    // Bytes that have already arrived must be seen before any deadline is checked.
    port_->drain();
    const auto now = clock_.now();
    if (active_) {
        auto result = active_->exchange.result(now);
        if (!result) {
            timer_.set(active_->exchange.deadline());
            return;
        }
        finish(std::move(*result), now);
    }
    while (!active_ && can_send() && start_next(now)) {
    }
}

bool Bus::start_next(TimePoint now) {
    if (now < silence_.free_at()) {
        timer_.set(silence_.free_at());
        return false;
    }
    const auto turn = scheduler_.pick(now);
    if (!turn) {
        silence_.stop_waiting();
        timer_.set(scheduler_.wake_at());
        return false;
    }
    if (turn->refused) {
        jobs_.take(*turn->job, now).done({.outcome = Outcome::offline});
        return true;
    }
    auto recipients = scheduler_.plan_broadcast(*turn, now);
    const Request& request = *turn->request;
    const bool to_all = request.broadcast || !recipients.empty();
    const DeviceState* addressee = to_all ? nullptr : turn->device;
    if (const auto ready = pauses_.ready_at(request, addressee, scheduler_.line_is_free(), now);
        ready > now) {
        silence_.stop_waiting();
        scheduler_.await_pause(*turn);
        timer_.set(std::min(ready, scheduler_.wake_at()));
        return false;
    }
    const Serial serial = request.serial.value_or(turn->device->serial_on(settings_));
    const auto start_at = silence_.await(
        std::max({settings_.frame_gap(serial), settings_.frame_gap(port_settings_.serial),
                  devices_.gap_before(addressee)}),
        now);
    if (!start_at) {
        status_.set(State::jammed);
        fail_unsent(*turn, Outcome::jammed, now);
    } else if (start_at != now) {
        timer_.set(*start_at);
    } else if (port_settings_.serial != serial ||
               port_settings_.stage != PortSettings::Stage::taken) {
        reconfigure_port(*turn, serial, now);
    } else {
        start(*turn, std::move(recipients), now);
    }
    return start_at <= now;
}

void Bus::reconfigure_port(const Turn& turn, const Serial& serial, TimePoint now) {
    if (port_settings_.serial == serial && port_settings_.stage == PortSettings::Stage::refused) {
        port_settings_.stage =
            // The port may have taken a part of the change.
            PortSettings::Stage::unknown;
    } else if (port_->configure(serial)) {
        port_settings_ = {serial, PortSettings::Stage::requested};
        return;
    }
    fail_unsent(turn, Outcome::unsupported, now);
}

void Bus::start(const Turn& turn, std::vector<Station*> recipients, TimePoint now) {
    auto check =
        recipients.empty() ? turn.device->owed.check_before(*turn.request, now) : std::nullopt;
    const bool is_check = check.has_value();
    Request request = std::move(check).value_or(*turn.request);
    const Serial& serial = port_settings_.serial;
    if (!recipients.empty()) {
        request = {.to = request.to, .frame = request.as_broadcast, .broadcast = true};
    }
    port_->write(request.frame);
    secrets_.note_sent(request);

    const Exchange::Timing timing{
        .start = clock_.now() + settings_.delay_before_send,
        .char_time = settings_.char_time(serial),
        .frame_gap = std::max(settings_.frame_gap(serial), serial.frame_gap()),
        .timeout =
            request.timeout.value_or(turn.device->settings.timeout.value_or(settings_.timeout))};
    Exchange::Expectations expectations{echoes_.expected(turn.device->echo), is_lenient(request.to),
                                        no_stray_bytes_, [this](int address, ByteView frame) {
                                            const Exchange& exchange = active_->exchange;
                                            return devices_.sender(exchange.request(), address,
                                                                   frame, exchange.timing().start);
                                        }};
    expectations.masks_stray_bytes = secrets_.any_sent();
    const auto pause = pauses_.started(*turn.device, scheduler_.line_is_free(), now);
    std::optional<Job> job;
    // After a line check, the turn is picked again.
    if (!is_check) {
        scheduler_.commit(turn, now);
        if (turn.job != nullptr) {
            job = jobs_.take(*turn.job, now);
        } else if (recipients.empty()) {
            turn.device->station->started();
        }
    }
    active_.emplace(
        ActiveExchange{turn, Exchange(std::move(request), timing, std::move(expectations)),
                       std::move(job), is_check, std::move(recipients), pause, is_check});
    const Exchange& exchange = active_->exchange;
    timer_.set(exchange.deadline());
    trace({exchange.request().frame, timing.start, exchange.frame_end(), &exchange.request()});
    status_.set(State::up);
}

void Bus::fail_unsent(const Turn& turn, Outcome outcome, TimePoint now) {
    scheduler_.commit(turn, now);
    if (turn.job != nullptr) {
        jobs_.take(*turn.job, now).done({.outcome = outcome});
        return;
    }
    // The failure counts as an exchange with all its retries, because a retry would only wait for
    // silence again.
    DeviceState& device = *turn.device;
    const auto health = device.health;
    for (int tries = 0; tries <= settings_.retries; ++tries) {
        device.count_try({.outcome = outcome}, settings_.retries, now);
    }
    device.station->started();
    device.station->finished({.outcome = outcome});
    if (device.health != health) {
        device.station->reachability_changed();
    }
}

void Bus::finish(Result result, TimePoint now) {
    ActiveExchange active = *std::exchange(active_, std::nullopt);
    const Request& request = active.exchange.request();
    DeviceState& device = *active.turn.device;
    const auto health = device.health;
    secrets_.mask_copies(result.reply);
    if (result.outcome != Outcome::sent) {
        trace_heard(result.reply, result.reply.empty() ? now : silence_.since(), &request, &result);
    }
    account(active, result, now);
    learn(active, result, now);
    if (active.is_line_check) {
        end_line_check(active, result, now);
        return;
    }
    const bool believed = believe(active, result);

    const int tries = active.job ? ++active.job->tries : device.misses;
    result.final = result.ok() || result.is_answer || (result.is_whole && request.acts) ||
                   request.exploratory || request.matcher == nullptr || active.abandoned ||
                   health == Health::offline || tries % (settings_.retries + 1) == 0;
    if (!believed) {
        // The device has answered, so this try does not count, unless a second try could do harm.
        result = {.outcome = Outcome::timeout,
                  .complaint = "the reply may be a late reply to an earlier request",
                  .final = active.abandoned || (request.acts && settings_.retries == 0) ||
                           tries > settings_.retries + max_doubted_tries};
    }
    device.retry = result.final ? std::nullopt : std::optional(active.job ? active.job->ticket : 0);

    if (active.job && !result.final) {
        active.job->since = now;
        jobs_.push_front(std::move(*active.job));
    } else if (active.job) {
        if (!result.complaint.empty() && !request.exploratory) {
            on_notice(request.to, result.complaint);
        }
        active.job->done(result);
    } else if (request.broadcast) {
        for (Station* station : active.recipients) {
            station->broadcast_sent(request.frame);
        }
    } else if (!active.abandoned) {
        device.station->finished(result);
    }
    if (device.health != health && device.station != nullptr) {
        device.station->reachability_changed();
    }
    if (request.exploratory) {
        devices_.forget_scanned(now);
    }
    timer_.set(std::max(now, silence_.standard_gap_end()));
}

void Bus::account(const ActiveExchange& active, const Result& result, TimePoint now) {
    const Exchange& exchange = active.exchange;
    const Request& request = exchange.request();
    const auto& timing = exchange.timing();
    DeviceState& device = *active.turn.device;
    const bool replied = result.outcome == Outcome::replied;

    const auto end = silence_.after(exchange, replied, now);
    // After a timeout, a second copy is more likely the late reply.
    const bool reply_was_copy =
        replied && result.reply == request.frame && device.held_until <= timing.start;
    copied_frame_ = reply_was_copy ? request.frame : Bytes{};
    copied_by_ = request.to;
    scheduler_.spent(active.turn, active.job.has_value(), result.ok(), timing.start - active.pause,
                     end);

    // A reply does not say which request it answers. So the device must get no different request
    // while a late reply may come.
    device.owes_reply = request.matcher != nullptr && !active.is_line_check && !result.answered();
    if (request.matcher != nullptr && !active.is_line_check &&
        (!replied || device.held_until > timing.start)) {
        device.held_until = exchange.frame_end() + send_latency + timing.timeout * 2;
        device.held_frame = request.frame;
        scheduler_.expect_late_reply(device.held_until);
    }
    if (request.exploratory) {
        counters_.add_line_time(timing.start, end);
        return;
    }
    counters_.add(request, result, timing.start, end);
    if (request.broadcast) {
        ++counters_.broadcasts;
    } else {
        device.counters.add(request, result, timing.start, end);
        device.update_mismatch(request, result);
    }
    if (request.matcher != nullptr) {
        device.count_try(result, settings_.retries, timing.start);
    }
}

void Bus::learn(const ActiveExchange& active, const Result& result, TimePoint now) {
    const Exchange& exchange = active.exchange;
    const Request& request = exchange.request();
    DeviceState& device = *active.turn.device;
    no_stray_bytes_ =
        result.stray_bytes == 0 && (no_stray_bytes_ || result.outcome == Outcome::replied);
    if (!request.serial) {
        note_echo(request.to, exchange.echo(), result);
    }
    const auto before = device.pause_learner.learned();
    pauses_.finished(request, device, result,
                     result.outcome == Outcome::replied ? now : exchange.frame_end());
    if (const auto pause = device.pause_learner.learned(); pause != before) {
        on_notice(request.to, pause > 0s ? describe_pause(pause) : "it needs no pause after all");
    }
}

}  // namespace signbus::bus
