#include "signbus/base/error.hpp"

#include <cerrno>
#include <system_error>

#include "signbus/base/enum_table.hpp"

namespace signbus {
namespace {

// The error codes of JSON-RPC 2.0. The last two are from the range that it leaves to servers.
constexpr int parse_error = -32700;
constexpr int invalid_request = -32600;
constexpr int no_such_method = -32601;
constexpr int invalid_params = -32602;
constexpr int internal_error = -32603;
constexpr int call_failed = -32000;
constexpr int no_access = -32001;

constexpr auto reason_rows = std::to_array<ReasonInfo>({
    {Reason::bad_json, "bad_json", parse_error, 400},
    {Reason::bad_encoding, "bad_encoding", parse_error, 400},
    {Reason::incomplete, "incomplete", parse_error, 408},
    {Reason::bad_request, "bad_request", invalid_request, 400},
    {Reason::too_large, "too_large", invalid_request, 413},
    {Reason::header_too_large, "header_too_large", invalid_request, 431},
    {Reason::bad_content_type, "bad_content_type", invalid_request, 415},
    {Reason::not_allowed, "not_allowed", invalid_request, 405},
    {Reason::unknown_method, "unknown_method", no_such_method, 422},
    {Reason::unauthorized, "unauthorized", no_access, 401},
    {Reason::no_token, "no_token", no_access, 401},
    {Reason::forbidden, "forbidden", no_access, 403},
    {Reason::outranked, "outranked", no_access, 422},
    {Reason::too_many_tries, "too_many_tries", no_access, 429},
    {Reason::missing_parameter, "missing_parameter", invalid_params, 422},
    {Reason::unknown_parameter, "unknown_parameter", invalid_params, 422},
    {Reason::bad_value, "bad_value", invalid_params, 422},
    {Reason::missing_field, "missing_field", invalid_params, 422},
    {Reason::unknown_display, "unknown_display", invalid_params, 422},
    {Reason::unknown_group, "unknown_group", invalid_params, 422},
    {Reason::unknown_zone, "unknown_zone", invalid_params, 422},
    {Reason::unknown_device, "unknown_device", invalid_params, 422},
    {Reason::unknown_bus, "unknown_bus", invalid_params, 422},
    {Reason::unknown_command, "unknown_command", invalid_params, 422},
    {Reason::unknown_hook, "unknown_hook", invalid_params, 404},
    {Reason::no_count, "no_count", invalid_params, 409},
    {Reason::key_reused, "key_reused", invalid_params, 422},
    {Reason::does_not_fit, "does_not_fit", invalid_params, 422},
    {Reason::bad_character, "bad_character", invalid_params, 422},
    {Reason::bad_image, "bad_image", invalid_params, 422},
    {Reason::no_font, "no_font", invalid_params, 422},
    {Reason::unsupported, "unsupported", invalid_params, 422},
    {Reason::address_in_use, "address_in_use", invalid_params, 422},
    {Reason::bad_file, "bad_file", invalid_params, 422},
    {Reason::timeout, "timeout", call_failed, 422},
    {Reason::bad_crc, "bad_crc", call_failed, 422},
    {Reason::bad_reply, "bad_reply", call_failed, 422},
    {Reason::bad_echo, "bad_echo", call_failed, 422},
    {Reason::jammed, "jammed", call_failed, 422},
    {Reason::bus_down, "bus_down", call_failed, 422},
    {Reason::offline, "offline", call_failed, 422},
    {Reason::queue_full, "queue_full", call_failed, 503},
    {Reason::device_refused, "device_refused", call_failed, 422},
    {Reason::not_verified, "not_verified", call_failed, 422},
    {Reason::interrupted, "interrupted", call_failed, 422},
    {Reason::bad_config, "bad_config", call_failed, 422},
    {Reason::cannot_listen, "cannot_listen", invalid_params, 422},
    {Reason::internal, "internal", internal_error, 500},
    {Reason::bad_header, "bad_header", invalid_params, 422},
    {Reason::bad_function, "bad_function", invalid_params, 422, 1},
    {Reason::bad_address, "bad_address", invalid_params, 422, 2},
    {Reason::port_missing, "port_missing", call_failed, 500},
    {Reason::port_forbidden, "port_forbidden", call_failed, 500},
    {Reason::port_in_use, "port_in_use", call_failed, 500},
    {Reason::port_shared, "port_shared", call_failed, 500},
    {Reason::port_rate, "port_rate", call_failed, 500},
    {Reason::port_unreachable, "port_unreachable", call_failed, 500},
    {Reason::duplicate_registration, "duplicate_registration", call_failed, 500},
    {Reason::port_failed, "port_failed", call_failed, 500},
    {Reason::disk_failed, "disk_failed", call_failed, 500},
    {Reason::state_damaged, "state_damaged", call_failed, 500},
    {Reason::state_locked, "state_locked", call_failed, 500},
    {Reason::state_too_new, "state_too_new", call_failed, 500},
    {Reason::broker_failed, "broker_failed", call_failed, 500},
    {Reason::no_daemon, "no_daemon", call_failed, 500},
    {Reason::connection_lost, "connection_lost", call_failed, 500},
    {Reason::refused, "refused", call_failed, 500},
});
constexpr EnumTable reasons(&ReasonInfo::reason, reason_rows);

}  // namespace

const ReasonInfo& info(Reason reason) { return reasons[reason]; }

std::string system_error_text() { return std::generic_category().message(errno); }

}  // namespace signbus
