#include "signbus/api/json/outbox.hpp"

#include <utility>

#include "envelope.hpp"

namespace signbus::api {

void Outbox::send_line(std::vector<std::string> parts) {
    flush();
    parts.emplace_back("\n");
    peer_.send_parts(std::move(parts));
}

void Outbox::notify(std::string_view method, std::shared_ptr<const std::string> params) {
    if (peer_.backlog() + waiting_bytes_ > max_event_backlog) {
        peer_.drop("it does not read its events");
        return;
    }
    waiting_bytes_ += params->size();
    waiting_.emplace_back(method, std::move(params));
    flush_.request();
}

void Outbox::flush() {
    std::string lines;
    for (; !waiting_.empty(); waiting_.pop_front()) {
        lines += notification_text(waiting_.front().first, *waiting_.front().second) + '\n';
    }
    waiting_bytes_ = 0;
    if (!lines.empty()) {
        peer_.send(std::move(lines));
    }
}

}  // namespace signbus::api
