#include "signbus/drivers/flash_tries.hpp"

#include <array>

namespace signbus::drivers {
namespace {

constexpr int first_tries = 3;
constexpr std::array<Duration, 3> retry_pauses{1min, 10min, 1h};
constexpr int most_failures = first_tries + static_cast<int>(retry_pauses.size());

}  // namespace

bool FlashTries::allow(TimePoint now) const {
    if (failures_ < first_tries) {
        return true;
    }
    return failures_ < most_failures && last_try_ != never &&
           now >= last_try_ + retry_pauses.at(failures_ - first_tries);
}

void FlashTries::note(const bus::Result& result, const Verdict& verdict, TimePoint now) {
    // A frame has gone out too if its echo was damaged, or if the link was lost before its reply.
    const bool went_out = bus::may_have_arrived(result.outcome) ||
                          result.outcome == bus::Outcome::bad_echo ||
                          result.outcome == bus::Outcome::bus_down;
    if (!went_out) {
        return;
    }
    // A busy device writes nothing, so it is asked more often. All those tries count as the first
    // ones.
    if (verdict.kind == Verdict::Kind::later) {
        if (failures_ >= first_tries || ++busy_replies_ >= max_busy_replies) {
            failures_ = std::clamp(failures_ + 1, first_tries, most_failures);
            last_try_ = now;
            refusal_ = {ProblemCode::device_busy, verdict.message};
        }
        return;
    }
    if (result.ok() && verdict.kind == Verdict::Kind::accepted) {
        clear();
        return;
    }
    failures_ = std::min(failures_ + 1, most_failures);
    last_try_ = now;
    refusal_ = result.ok() ? Problem(ProblemCode::device_refused, verdict.message) : Problem();
}

void FlashTries::device_lost() {
    if (failures_ > 0 && failures_ <= first_tries && !refusal_ && !given_back_) {
        failures_ = 0;
        given_back_ = true;
    }
}

Problem FlashTries::problem(std::string_view what) const {
    if (failures_ < first_tries) {
        return {};
    }
    const auto outlook = failures_ < most_failures ? "the gateway now tries only seldom"
                                                   : "the gateway has stopped trying";
    const auto advice = fmt::format(
        "each write wears the sign's memory, so {}; after a repair, run the command resend",
        outlook);
    if (refusal_) {
        const auto* verb = refusal_.is(ProblemCode::device_busy) ? "is too busy for" : "refuses";
        return {refusal_.code(),
                fmt::format("it {} its {}: {}; {}", verb, what, refusal_.message(), advice)};
    }
    return {ProblemCode::write_unconfirmed,
            fmt::format("it does not acknowledge its {}; check its power and wiring, and try a "
                        "longer timeout; {}",
                        what, advice)};
}

Value FlashTries::save() const {
    if (failures_ == 0 && !given_back_) {
        return {};
    }
    return Object{{"failures", failures_},
                  {"given_back", given_back_},
                  {"refusal", or_null(refusal_.message())},
                  {"busy", refusal_.is(ProblemCode::device_busy)}};
}

void FlashTries::restore(const Value& saved) {
    clear();
    failures_ =
        static_cast<int>(std::clamp<std::int64_t>(saved["failures"].integer(), 0, most_failures));
    given_back_ = saved["given_back"].is_true();
    if (const auto& refusal = saved["refusal"].text(); !refusal.empty()) {
        refusal_ = {
            saved["busy"].is_true() ? ProblemCode::device_busy : ProblemCode::device_refused,
            refusal};
    }
}

}  // namespace signbus::drivers
