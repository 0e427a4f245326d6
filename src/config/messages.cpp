#include "reading.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_messages = 256;

void assign_to_displays(Fields& fields, const Shared<site::Message>& message, Config& config) {
    const auto chosen = read_display_choice(fields, config);
    const site::DisplayConfig* checked = nullptr;
    for (auto& display : config.site.displays) {
        if (!display.family || !chosen.contains(display.name)) {
            continue;
        }
        display.messages.push_back(message);
        if (checked != nullptr && checked->family == display.family &&
            checked->options == display.options) {
            continue;
        }
        checked = &display;
        try {
            drivers::make_driver(*display.family, {display.address}, display.options)
                ->renderer()
                ->check(message->content);
        } catch (const Error& error) {
            fields.reject("content",
                          fmt::format("display {}: {}", quote(display.name), error.what()));
            return;
        }
    }
}

}  // namespace

void read_messages(Fields& file, Config& config) {
    UniqueValues names;
    for (const auto& item : file.list("messages", max_messages)) {
        auto fields = item_fields(file, item, "message");
        site::Message message{fields.read("name", read_name).value_or(""),
                              fields.read("content", content::parse).value_or(content::Content{}),
                              fields.read("hours", site::Hours::read),
                              fields.read("dates", site::Dates::read)};
        message.priority = fields.integer("priority", site::min_priority, site::max_priority)
                               .value_or(message.priority);
        if (!message.name.empty()) {
            names.claim(fields, "name", "the name " + quote(message.name), message.name);
        }
        assign_to_displays(fields, Shared(std::move(message)), config);
        fields.require({"name", "content"});
        if (!fields.has("displays") && !fields.has("groups")) {
            fields.reject("name", R"(say where it shows, with "displays" or "groups")");
        }
        fields.finish();
    }
}

}  // namespace signbus::config
