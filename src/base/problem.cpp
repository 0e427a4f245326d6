#include "signbus/base/problem.hpp"

#include <algorithm>

#include "signbus/base/enum_table.hpp"

namespace signbus {
namespace {

struct ProblemInfo {
    ProblemCode code;
    std::string_view name;
};

constexpr auto problem_rows = std::to_array<ProblemInfo>({
    {ProblemCode::bus_down, "bus_down"},
    {ProblemCode::bus_jammed, "bus_jammed"},
    {ProblemCode::echo_setting, "echo_setting"},
    {ProblemCode::port_shared, "port_shared"},
    {ProblemCode::port_rate, "port_rate"},
    {ProblemCode::duplicate_registration, "duplicate_registration"},
    {ProblemCode::no_reply, "no_reply"},
    {ProblemCode::bad_crc, "bad_crc"},
    {ProblemCode::bad_reply, "bad_reply"},
    {ProblemCode::bad_echo, "bad_echo"},
    {ProblemCode::serial_unsupported, "serial_unsupported"},
    {ProblemCode::unsafe_frame, "unsafe_frame"},
    {ProblemCode::bus_busy, "bus_busy"},
    {ProblemCode::device_refused, "device_refused"},
    {ProblemCode::device_busy, "device_busy"},
    {ProblemCode::cannot_show, "cannot_show"},
    {ProblemCode::cannot_blank, "cannot_blank"},
    {ProblemCode::read_back_differs, "read_back_differs"},
    {ProblemCode::write_unconfirmed, "write_unconfirmed"},
    {ProblemCode::device_fault, "device_fault"},
    {ProblemCode::driver_failed, "driver_failed"},
    {ProblemCode::switched_off, "switched_off"},
    {ProblemCode::forwarded_write, "forwarded_write"},
    {ProblemCode::stopping, "stopping"},
    {ProblemCode::removed, "removed"},
    {ProblemCode::not_read_yet, "not_read_yet"},
    {ProblemCode::read_overdue, "read_overdue"},
    {ProblemCode::not_a_number, "not_a_number"},
    {ProblemCode::unknown_value, "unknown_value"},
    {ProblemCode::source_lost, "source_lost"},
    {ProblemCode::bays_lost, "bays_lost"},
    {ProblemCode::too_many_bays, "too_many_bays"},
    {ProblemCode::no_count, "no_count"},
    {ProblemCode::count_stale, "count_stale"},
    {ProblemCode::out_of_range, "out_of_range"},
    {ProblemCode::counter_jumped, "counter_jumped"},
    {ProblemCode::cars_missed, "cars_missed"},
    {ProblemCode::sender_offline, "sender_offline"},
    {ProblemCode::sender_uncertain, "sender_uncertain"},
    {ProblemCode::shared_register_pair, "shared_register_pair"},
    {ProblemCode::clock_untrusted, "clock_untrusted"},
    {ProblemCode::storage_failing, "storage_failing"},
    {ProblemCode::state_damaged, "state_damaged"},
    {ProblemCode::state_not_kept, "state_not_kept"},
    {ProblemCode::broker_disconnected, "broker_disconnected"},
    {ProblemCode::publish_refused, "publish_refused"},
    {ProblemCode::subscription_refused, "subscription_refused"},
});
constexpr EnumTable problem_codes(&ProblemInfo::code, problem_rows);

}  // namespace

std::string_view name(ProblemCode code) { return problem_codes[code].name; }

std::optional<ProblemCode> find_problem_code(std::string_view name) {
    const auto* row = std::ranges::find(problem_rows, name, &ProblemInfo::name);
    return row != problem_rows.end() ? std::optional(row->code) : std::nullopt;
}

const std::string& Problem::message() const {
    static const std::string none;
    return data_ ? data_->message : none;
}

Problem Problem::about(Subject::Kind kind, const std::string& name) const {
    return is_about(Subject::Kind::gateway) ? Problem(code(), message(), {kind, name}) : *this;
}

Object with_problem(Object members, const Problem& problem) {
    members.reserve(members.size() + 2);
    members.push_back({"problem", or_null(problem.message())});
    members.push_back({"problem_code", problem ? Value(name(problem.code())) : Value()});
    return members;
}

}  // namespace signbus
