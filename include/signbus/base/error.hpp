#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

#include <fmt/core.h>

namespace signbus {

/// Why something was refused or has failed. Clients rely on the names, so a name never changes.
enum class Reason {
    // A message that cannot be read.
    bad_json,
    bad_encoding,
    incomplete,
    bad_request,
    too_large,
    header_too_large,
    bad_content_type,
    not_allowed,
    unknown_method,
    // A client that lacks the right.
    unauthorized,
    no_token,
    forbidden,
    outranked,
    too_many_tries,
    // A request that is wrong.
    missing_parameter,
    unknown_parameter,
    bad_value,
    missing_field,
    unknown_display,
    unknown_group,
    unknown_zone,
    unknown_device,
    unknown_bus,
    unknown_command,
    unknown_hook,
    no_count,
    key_reused,
    does_not_fit,
    bad_character,
    bad_image,
    no_font,
    unsupported,
    address_in_use,
    bad_file,
    // A command or a reload that failed.
    timeout,
    bad_crc,
    bad_reply,
    bad_echo,
    jammed,
    bus_down,
    offline,
    queue_full,
    device_refused,
    not_verified,
    interrupted,
    bad_config,
    cannot_listen,
    internal,
    // A Modbus request that is wrong.
    bad_header,
    bad_function,
    bad_address,
    // A port that cannot be used.
    port_missing,
    port_forbidden,
    port_in_use,
    port_shared,
    port_rate,
    port_unreachable,
    duplicate_registration,
    port_failed,
    // A state file that cannot be used.
    disk_failed,
    state_damaged,
    state_locked,
    state_too_new,
    // A connection to a broker or to the daemon that failed.
    broker_failed,
    no_daemon,
    connection_lost,
    refused,
};

/// How each API reports a reason.
struct ReasonInfo {
    Reason reason;
    std::string_view name;
    int json_rpc_code;
    unsigned http_status;
    int modbus_exception = 3;  ///< This is "illegal data value".
};

const ReasonInfo& info(Reason reason);
inline std::string_view name(Reason reason) { return info(reason).name; }

/// A refusal that is meant for the user. Its message names the cause.
class Error : public std::runtime_error {
public:
    template <class... Args>
    Error(Reason reason, fmt::format_string<Args...> format, Args&&... args)
        : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)), reason_(reason) {}

    Reason reason() const { return reason_; }

private:
    Reason reason_;
};

/// Returns the text for the current value of `errno`.
std::string system_error_text();

}  // namespace signbus
