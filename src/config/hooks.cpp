#include <algorithm>

#include "reading.hpp"
#include "signbus/api/inbound/path.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_hooks = 1024;

api::Feed read_hook(Fields& fields, Config& config, const NameIndex& zones) {
    api::Feed hook{fields.read("name", read_name).value_or("")};
    hook.sender = "the hook " + api::quote_path(hook.name);
    read_feed_rules(fields, hook, FeedKind::hook, config, zones);
    mark_sibling_totals({&hook, 1});
    if (fields.has("availability_topic")) {
        fields.reject("availability_topic",
                      "only MQTT has topics; a hook's zone can have stale_after instead");
    }
    fields.require({"name"});
    fields.finish();
    return hook;
}

}  // namespace

void read_hooks(Fields& file, Config& config) {
    const Value* section = file.find("http");
    if (section == nullptr || section->find("hooks") == nullptr) {
        return;
    }
    auto http = file.nested(*section, "http");
    const NameIndex zones("zone", names_of(config.site.zones));
    UniqueValues names;
    for (const auto& item : http.list("hooks", max_hooks)) {
        auto fields = item_fields(http, item, "hook");
        auto hook = read_hook(fields, config, zones);
        names.claim(fields, "name", "the name " + quote(hook.name), hook.name);
        config.http_settings.hooks.push_back(std::make_shared<const api::Feed>(std::move(hook)));
    }
    const auto writes = [](const api::Token& token) { return token.role >= api::Role::write; };
    const auto& access = config.http.access;
    if (http.has("tokens") && std::ranges::none_of(config.http_settings.tokens, writes)) {
        http.warn("hooks", "no token has the write role, so every hook would be refused");
    } else if (access.restricted && access.allow.empty()) {
        http.warn("hooks", R"(every address may only read; list the senders under "allow")");
    }
}

}  // namespace signbus::config
