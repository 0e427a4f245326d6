#include "signbus/bus/bus.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace signbus::bus {
namespace {

/// When no reply marks the end of our frame, allow for the time that it took to reach the wire.
constexpr Duration send_latency = 2ms;
/// One echo may be lost to noise; this many in a row means that the adapter has none.
constexpr int missing_echo_limit = 3;

}  // namespace

std::string_view name(State state) {
    constexpr std::array<std::string_view, 4> names{"opening", "up", "jammed", "down"};
    return names.at(static_cast<std::size_t>(state));
}

Bus::Bus(Clock& clock, const Settings& settings, const PortOpener& open,
         std::function<void()> changed)
    : clock_(clock),
      settings_(settings),
      changed_(std::move(changed)),
      echoes_(settings.echo),
      port_serial_(settings.serial),
      port_(open(*this)) {}

const Device& Bus::attach(Address address, Station& station, const DeviceSettings& settings) {
    Device& device = devices_[address];
    device.station = &station;
    device.settings = settings;
    device.reset(state_ == State::down ? Health::offline : Health::unknown);
    line_gap_ = std::max(line_gap_, settings.line_gap);
    wake();
    return device;
}

void Bus::detach(Address address) {
    Device& device = devices_.at(address);
    if (flight_) {
        std::erase(flight_->audience, device.station);
        flight_->abandoned |= !flight_->job && flight_->turn.device == &device;
    }
    device.station = nullptr;
    device.settings = {};
    line_gap_ = {};
    for (const auto& [other, remaining] : devices_) {
        line_gap_ = std::max(line_gap_, remaining.settings.line_gap);
    }
}

void Bus::wake() {
    if (!flight_) {
        timer_.set_by(std::max(clock_.now(), quiet_since_ + settings_.frame_gap()));
    }
}

std::optional<Outcome> Bus::submit(Job job) {
    if (state_ == State::down) {
        return Outcome::bus_down;
    }
    if (!jobs_.has_room(job.client)) {
        return Outcome::queue_full;
    }
    job.ticket = ++last_ticket_;
    job.since = clock_.now();
    jobs_.push(std::move(job));
    wake();
    return std::nullopt;
}

void Bus::cancel(ClientId client) {
    jobs_.drop(client);
    if (is_serving(client)) {
        flight_->abandoned = true;
    }
}

bool Bus::is_serving(ClientId client) const {
    return flight_ && flight_->job && flight_->job->client == client;
}

const Device* Bus::device(Address address) const {
    const auto found = devices_.find(address);
    return found == devices_.end() ? nullptr : &found->second;
}

std::string Bus::problem() const {
    if (state_ == State::down) {
        return down_cause_ ? down_cause_->what() : "the bus was reconfigured";
    }
    if (state_ == State::jammed) {
        return std::string(explain(Outcome::jammed));
    }
    if (echoes_ == settings_.echo) {
        return "";
    }
    return echoes_ ? "the adapter echoes every frame; set echo: true on this bus"
                   : "the adapter does not echo; set echo: false on this bus";
}

std::string_view Bus::problem_reason() const {
    if (state_ == State::down) {
        return down_cause_ ? down_cause_->reason() : "port_failed";
    }
    if (state_ == State::jammed) {
        return "jammed";
    }
    return echoes_ == settings_.echo ? "" : "echo";
}

bool Bus::stalled() const {
    const auto long_ago = clock_.now() - 5s;
    if (timer_.when() != never) {
        return timer_.when() < long_ago;
    }
    const auto neglected = [&](const auto& entry) {
        const Station* station = entry.second.station;
        return station != nullptr &&
               std::min(station->needs().content, station->needs().poll) < long_ago;
    };
    const bool running =
        (state_ == State::up || state_ == State::jammed) && resting_until_ != never;
    return running && (flight_ || jobs_.size() > 0 || std::ranges::any_of(devices_, neglected));
}

void Bus::trace_heard(ByteView bytes, TimePoint end, const Request* request,
                      const Result* result) const {
    if (on_traffic) {
        on_traffic({bytes, end - settings_.char_time() * std::ssize(bytes), end, request, result});
    }
}

void Bus::set_state(State state) {
    if (std::exchange(state_, state) != state) {
        changed_();
    }
}

void Bus::reset_devices(Health health) {
    for (auto& [address, device] : devices_) {
        device.reset(device.station != nullptr ? health : Health::unknown);
        if (device.station != nullptr) {
            device.station->reachability_changed();
        }
    }
}

void Bus::port_opened() {
    quiet_since_ = clock_.now();
    waiting_for_silence_since_ = never;
    port_serial_ = settings_.serial;
    set_state(State::up);
    reset_devices(Health::unknown);
    wake();
}

void Bus::port_closed(const Error& cause) {
    down_cause_ = cause;
    if (state_ == State::down) {
        return;
    }
    set_state(State::down);
    fail_everything();
}

Duration Bus::abandon() {
    const auto now = clock_.now();
    auto until = std::max(
        now, flight_ ? flight_->exchange.frame_end() + flight_->exchange.timing().timeout * 2
                     : free_at_);
    for (const auto& [address, device] : devices_) {
        until = std::max(until, device.held_until);
    }
    state_ = State::down;
    fail_everything();
    return until - now;
}

void Bus::fail_everything() {
    timer_.cancel();
    const Result failure{.outcome = Outcome::bus_down};
    if (const auto flight = std::exchange(flight_, std::nullopt)) {
        if (flight->job) {
            flight->job->done(failure);
        } else if (flight->audience.empty() && !flight->abandoned) {
            flight->turn.device->station->finished(failure);
        }
    }
    reset_devices(Health::offline);
    for (const Job& job : jobs_.take_all()) {
        job.done(failure);
    }
}

void Bus::port_received(ByteView bytes) {
    const auto now = clock_.now();
    quiet_since_ = std::max(quiet_since_, now);
    if (flight_) {
        flight_->exchange.hear(bytes, now);
        if (auto result = flight_->exchange.result(now)) {
            finish(std::move(*result), now);
        } else {
            timer_.set(flight_->exchange.deadline());
        }
        return;
    }
    counters_.stray_bytes += bytes.size();
    trace_heard(bytes, now, nullptr, nullptr);
    if (same(bytes, std::exchange(mirrored_frame_, {})) && free_at_ + settings_.timeout > now) {
        note_echo(Exchange::Echo::heard);
    }
}

void Bus::advance() {
    port_->drain();  // bytes that have arrived count before any deadline does
    const auto now = clock_.now();
    if (flight_) {
        auto result = flight_->exchange.result(now);
        if (!result) {
            timer_.set(flight_->exchange.deadline());
            return;
        }
        finish(std::move(*result), now);
    }
    while (!flight_ && (state_ == State::up || state_ == State::jammed) && start_next(now)) {
    }
}

bool Bus::start_next(TimePoint now) {
    if (const auto free = std::max(free_at_, resting_until_); now < free) {
        timer_.set(free);
        return false;
    }
    const auto turn = scheduler_.pick(now);
    if (!turn) {
        waiting_for_silence_since_ = never;
        timer_.set(scheduler_.wake_at());
        return false;
    }
    if (turn->refused) {
        jobs_.take(*turn->job, now).done({.outcome = Outcome::offline});
        return true;
    }
    auto audience = scheduler_.plan_broadcast(*turn, now);
    const auto silence = silence_before(*turn, turn->request->broadcast || !audience.empty());
    if (now >= quiet_since_ + silence) {
        waiting_for_silence_since_ = never;
        start(*turn, std::move(audience), now);
        return true;
    }
    waiting_for_silence_since_ = std::min(waiting_for_silence_since_, now);

    const auto give_up = waiting_for_silence_since_ + settings_.timeout + silence;
    if (now < give_up) {
        timer_.set(std::min(give_up, quiet_since_ + silence));
        return false;
    }
    waiting_for_silence_since_ = never;
    set_state(State::jammed);
    fail_unsent(*turn, Outcome::jammed, now);
    return true;
}

Duration Bus::silence_before(const Turn& turn, bool broadcast) const {
    auto silence = std::max({settings_.frame_gap(), line_gap_, turn.device->settings.gap});
    if (turn.request->serial) {
        silence = std::max(silence, turn.request->serial->frame_gap());
    }
    if (broadcast) {
        for (const auto& [address, device] : devices_) {
            silence = std::max(silence, device.settings.gap);
        }
    }
    return silence;
}

void Bus::start(const Turn& turn, std::vector<Station*> audience, TimePoint now) {
    Request request = *turn.request;
    const Serial serial = request.serial.value_or(settings_.serial);
    if (serial != port_serial_ && !port_->configure(serial)) {
        port_serial_.baud = 0;  // it may have taken part of the change
        fail_unsent(turn, Outcome::unsupported, now);
        return;
    }
    port_serial_ = serial;
    if (!audience.empty()) {
        request = {.to = request.to, .frame = request.as_broadcast, .broadcast = true};
    }
    port_->write(request.frame);

    const Exchange::Timing timing{
        .start = clock_.now() + settings_.lead,
        .char_time = request.serial ? serial.char_time() : settings_.char_time(),
        .gap = std::max(settings_.frame_gap(), serial.frame_gap()),
        .timeout =
            request.timeout.value_or(turn.device->settings.timeout.value_or(settings_.timeout))};
    scheduler_.commit(turn, now);
    std::optional<Job> job;
    if (turn.job != nullptr) {
        job = jobs_.take(*turn.job, now);
    } else if (audience.empty()) {
        turn.device->station->started();
    }
    flight_.emplace(Flight{turn, Exchange(std::move(request), timing, echoes_), std::move(job),
                           false, std::move(audience)});
    const Exchange& exchange = flight_->exchange;
    timer_.set(exchange.deadline());
    if (on_traffic) {
        on_traffic(
            {exchange.request().frame, timing.start, exchange.frame_end(), &exchange.request()});
    }
    set_state(State::up);
}

void Bus::fail_unsent(const Turn& turn, Outcome outcome, TimePoint now) {
    scheduler_.commit(turn, now);
    if (turn.job != nullptr) {
        jobs_.take(*turn.job, now).done({.outcome = outcome});
        return;
    }
    // It counts as a whole exchange: a retry would only wait for silence again.
    Device& device = *turn.device;
    const auto health = device.health;
    for (int tries = 0; tries <= settings_.retries; ++tries) {
        device.count_try(outcome, settings_.retries, now);
    }
    device.station->started();
    device.station->finished({.outcome = outcome});
    if (device.health != health) {
        device.station->reachability_changed();
    }
}

void Bus::finish(Result result, TimePoint now) {
    Flight flight = *std::exchange(flight_, std::nullopt);
    const Request& request = flight.exchange.request();
    Device& device = *flight.turn.device;
    const auto health = device.health;
    if (result.outcome != Outcome::sent) {
        trace_heard(result.reply, result.reply.empty() ? now : quiet_since_, &request, &result);
    }
    account(flight, result, now);

    const int tries = flight.job ? ++flight.job->tries : device.misses;
    result.final = result.ok() || request.exploratory || request.matcher == nullptr ||
                   flight.abandoned || health == Health::offline ||
                   tries % (settings_.retries + 1) == 0;
    device.retry = result.final ? std::nullopt : std::optional(flight.job ? flight.job->ticket : 0);

    if (flight.job && !result.final) {
        flight.job->since = now;
        jobs_.push_front(std::move(*flight.job));
    } else if (flight.job) {
        flight.job->done(result);
    } else if (request.broadcast) {
        for (Station* station : flight.audience) {
            station->broadcast_sent(request.frame);
        }
    } else if (!flight.abandoned) {
        device.station->finished(result);
    }
    if (device.health != health && device.station != nullptr) {
        device.station->reachability_changed();
    }
    if (request.exploratory) {
        // A scan visits many addresses; keep only those that a late reply may still come from.
        std::erase_if(devices_, [&](const auto& entry) {
            const Device& other = entry.second;
            return other.station == nullptr && other.counters.frames == 0 && other.held_until < now;
        });
    }
    timer_.set(std::max(now, quiet_since_ + settings_.frame_gap()));
}

void Bus::account(const Flight& flight, const Result& result, TimePoint now) {
    const Exchange& exchange = flight.exchange;
    const Request& request = exchange.request();
    const auto& timing = exchange.timing();
    Device& device = *flight.turn.device;
    const bool replied = result.outcome == Outcome::replied;

    quiet_since_ = std::max(quiet_since_, exchange.frame_end() + (replied ? 0ms : send_latency));
    free_at_ = request.broadcast ? exchange.frame_end() + send_latency + settings_.turnaround : now;
    const auto end = std::max({now, quiet_since_ + timing.gap, free_at_});
    // After a timeout, a second copy is more likely the late reply.
    const bool mirrored =
        replied && result.reply == request.frame && device.held_until <= timing.start;
    mirrored_frame_ = mirrored ? request.frame : Bytes{};
    scheduler_.spent(flight.turn, flight.job.has_value(), result.ok(), timing.start, end);
    if (!request.serial) {
        note_echo(exchange.echo());
    }

    // Replies carry no request id, so one that comes late must not meet a different request.
    if (request.matcher != nullptr && (!replied || device.held_until > timing.start)) {
        device.held_until = exchange.frame_end() + send_latency + timing.timeout * 2;
        device.held_frame = request.frame;
        scheduler_.expect_late_reply(device.held_until);
    }
    if (request.exploratory) {
        counters_.add_line_time(timing.start, end);
        return;
    }
    counters_.add(result, timing.start, end);
    if (request.broadcast) {
        ++counters_.broadcasts;
    } else {
        device.counters.add(result, timing.start, end);
    }
    if (request.matcher != nullptr) {
        device.count_try(result.outcome, settings_.retries, timing.start);
    }
}

void Bus::note_echo(Exchange::Echo echo) {
    const bool before = echoes_;
    if (echo == Exchange::Echo::heard) {
        echoes_ = true;
        missing_echoes_ = 0;
    } else if (echo == Exchange::Echo::absent && echoes_) {
        ++counters_.echo_errors;
        echoes_ = ++missing_echoes_ < missing_echo_limit;
    }
    if (echoes_ != before) {
        changed_();
    }
}

}  // namespace signbus::bus
