#pragma once

#include <string>
#include <string_view>

#include "signbus/base/shared.hpp"
#include "signbus/base/value.hpp"

namespace signbus {

/// The kinds of problem. Clients rely on the names, so a name never changes.
enum class ProblemCode {
    // Of a bus.
    bus_down,
    bus_jammed,
    echo_setting,
    port_shared,
    port_rate,
    duplicate_registration,
    // Of an exchange with a display or a device.
    no_reply,
    bad_crc,
    bad_reply,
    bad_echo,
    serial_unsupported,
    unsafe_frame,
    bus_busy,
    device_refused,
    device_busy,
    // Of a display.
    cannot_show,
    cannot_blank,
    read_back_differs,
    write_unconfirmed,
    device_fault,
    driver_failed,
    switched_off,
    forwarded_write,
    stopping,
    removed,
    // Of a point.
    not_read_yet,
    read_overdue,
    not_a_number,
    unknown_value,
    // Of a zone.
    source_lost,
    bays_lost,
    too_many_bays,
    no_count,
    count_stale,
    out_of_range,
    counter_jumped,
    cars_missed,
    sender_offline,
    sender_uncertain,
    shared_register_pair,
    // Of the gateway.
    clock_untrusted,
    storage_failing,
    state_damaged,
    state_not_kept,
    broker_disconnected,
    publish_refused,
    subscription_refused,
};

std::string_view name(ProblemCode code);
/// Gives none if no code has that name.
std::optional<ProblemCode> find_problem_code(std::string_view name);

/// The thing that a person must look at to put a problem right.
struct Subject {
    enum class Kind { gateway, bus, display, device, zone };
    Kind kind = Kind::gateway;
    /// The name in the config. It is empty for the gateway.
    std::string name;

    bool operator==(const Subject&) const = default;
};

/// Something that is wrong now, or no problem at all. A copy is cheap.
///
/// One cause is one problem. For example, each display on a bus that is down has the problem of
/// that bus, and the subject is the bus.
class Problem {
public:
    /// No problem.
    Problem() = default;
    /// The message says what is wrong, and what to do. The parts below `site` know no names, so
    /// they leave the subject to `about`.
    Problem(ProblemCode code, std::string message, Subject subject = {})
        : data_(Data{code, std::move(subject), std::move(message)}) {}

    explicit operator bool() const { return static_cast<bool>(data_); }
    /// There must be a problem.
    ProblemCode code() const { return data_->code; }
    bool is(ProblemCode code) const { return data_ && data_->code == code; }
    /// There must be a problem.
    const Subject& subject() const { return data_->subject; }
    /// It is empty if there is no problem.
    const std::string& message() const;

    /// The same problem with this subject, unless it has a subject already.
    Problem about(Subject::Kind kind, const std::string& name) const;
    bool is_about(Subject::Kind kind) const { return data_ && data_->subject.kind == kind; }
    /// This problem, or the other if this is none.
    Problem or_else(const Problem& other) const { return data_ ? *this : other; }

    bool operator==(const Problem&) const = default;

private:
    struct Data {
        ProblemCode code;
        Subject subject;
        std::string message;
        bool operator==(const Data&) const = default;
    };
    Shared<Data> data_;
};

/// Adds the members `problem` and `problem_code`, which are null if there is no problem. Every API
/// writes a problem through this function.
Object with_problem(Object members, const Problem& problem);

}  // namespace signbus
