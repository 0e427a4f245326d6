#include "envelope.hpp"

#include <algorithm>

#include "../refusal.hpp"
#include "signbus/base/fields.hpp"
#include "signbus/base/json.hpp"

namespace signbus::api {
namespace {

bool is_id(const Value& id) {
    return id.get<List>() == nullptr && id.get<Object>() == nullptr && id.get<bool>() == nullptr;
}

}  // namespace

void check_request(const Value& request) {
    try {
        if (request.get<Object>() == nullptr) {
            throw Error(
                Reason::bad_value,
                R"(expected an object such as {{"id": 1, "method": "display.list"}}, not {})",
                describe(request));
        }
        Fields fields(request);
        fields.require({"method"});
        fields.text("method");
        fields.find("params");
        if (fields.has("id") && !is_id(request["id"])) {
            throw Error(Reason::bad_value, "id must be a number or text");
        }
        if (fields.has("jsonrpc") && request["jsonrpc"].text() != "2.0") {
            throw Error(Reason::bad_value, R"(jsonrpc must be "2.0")");
        }
        fields.finish();
    } catch (const Error& error) {
        throw Error(Reason::bad_request, "not a JSON-RPC request: {}", error.what());
    }
}

Value reply_id(const Value& request) { return is_id(request["id"]) ? request["id"] : Value(); }

std::string result_text(const Value& id, const Value& result) {
    return fmt::format(R"({{"jsonrpc":"2.0","id":{},"result":{}}})", to_json(id), to_json(result));
}

std::string error_text(const Value& id, const std::exception_ptr& thrown) {
    const auto error = as_error(thrown);
    const Object body{{"code", info(error.reason()).json_rpc_code},
                      {"message", error.what()},
                      {"data", Object{{"reason", name(error.reason())}}}};
    return to_json(Object{{"jsonrpc", "2.0"}, {"id", id}, {"error", body}});
}

std::string notification_text(std::string_view method, std::string_view params) {
    return fmt::format(R"({{"jsonrpc":"2.0","method":"{}","params":{}}})", method, params);
}

}  // namespace signbus::api
