#include "envelope.hpp"

#include <algorithm>

#include "signbus/base/fields.hpp"
#include "signbus/base/json.hpp"

namespace signbus::api {
namespace {

constexpr int internal_error = -32603;

int error_code(std::string_view reason) {
    static const std::vector<std::pair<int, Names>> codes{
        {-32700, {"bad_json", "bad_encoding", "incomplete"}},
        {-32600,
         {"bad_request", "too_large", "header_too_large", "bad_content_type", "not_allowed"}},
        {-32601, {"unknown_method"}},
        {-32001, {"unauthorized", "forbidden", "outranked", "no_token", "too_many_tries"}},
        {-32000,
         {"timeout", "bad_crc", "bad_reply", "bad_echo", "jammed", "bus_down", "offline",
          "queue_full", "device_refused", "not_verified", "interrupted", "bad_config"}},
    };
    for (const auto& [code, reasons] : codes) {
        if (std::ranges::find(reasons, reason) != reasons.end()) {
            return code;
        }
    }
    return -32602;
}

bool is_id(const Value& id) {
    return id.get<List>() == nullptr && id.get<Object>() == nullptr && id.get<bool>() == nullptr;
}

}  // namespace

void check_request(const Value& request) {
    try {
        if (request.get<Object>() == nullptr) {
            throw Error(
                "", R"(expected an object such as {{"id": 1, "method": "display.list"}}, not {})",
                describe(request));
        }
        Fields fields(request);
        fields.require({"method"});
        fields.text("method");
        fields.find("params");
        if (fields.has("id") && !is_id(request["id"])) {
            throw Error("", "id must be a number or text");
        }
        if (fields.has("jsonrpc") && request["jsonrpc"].text() != "2.0") {
            throw Error("", R"(jsonrpc must be "2.0")");
        }
        fields.finish();
    } catch (const Error& error) {
        throw Error("bad_request", "not a JSON-RPC request: {}", error.what());
    }
}

Value reply_id(const Value& request) { return is_id(request["id"]) ? request["id"] : Value(); }

std::string result_text(const Value& id, const Value& result) {
    return fmt::format(R"({{"jsonrpc":"2.0","id":{},"result":{}}})", to_json(id), to_json(result));
}

std::string error_text(const Value& id, const std::exception_ptr& error) {
    const auto text = [&](int code, const char* message, const char* reason) {
        const Object body{
            {"code", code}, {"message", message}, {"data", Object{{"reason", reason}}}};
        return to_json(Object{{"jsonrpc", "2.0"}, {"id", id}, {"error", body}});
    };
    try {
        std::rethrow_exception(error);
    } catch (const Error& refusal) {
        return text(error_code(refusal.reason()), refusal.what(), refusal.reason());
    } catch (const std::exception& fault) {
        return text(internal_error, fault.what(), "internal");
    }
}

std::string notification_text(std::string_view method, std::string_view params) {
    return fmt::format(R"({{"jsonrpc":"2.0","method":"{}","params":{}}})", method, params);
}

}  // namespace signbus::api
