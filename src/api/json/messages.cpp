#include "signbus/api/json/messages.hpp"

#include <utility>

#include "envelope.hpp"
#include "signbus/base/json.hpp"

namespace signbus::api {

namespace {

/// A parsed message can take twenty times the memory of its text.
std::size_t memory_in(const Value& value) {
    const auto* huge = value.get<HugeInteger>();
    std::size_t size = sizeof value + (huge != nullptr ? huge->digits : value.text()).size();
    for (const auto& item : value.items()) {
        size += memory_in(item);
    }
    for (const auto& member : value.members()) {
        size += sizeof(std::string) + member.key.size() + memory_in(member.value);
    }
    return size;
}

}  // namespace

Task<void> RpcMessages::parse(Fiber& fiber, std::string text) {
    constexpr std::size_t long_message = 16 * 1024;
    const auto owned = std::make_shared<const std::string>(std::move(text));
    parsing_ = owned;
    const auto read = [observed = parsing_] {
        const auto kept = observed.lock();
        return kept ? parse_json(*kept) : Value();
    };
    add(co_await fiber.compute(owned->size() > long_message, read));
}

std::size_t RpcMessages::held_input() const {
    const auto text = parsing_.lock();
    return (text ? text->size() : 0) + waiting_size_ + (dispatcher_.busy() ? running_size_ : 0);
}

void RpcMessages::add(Value message) {
    auto replies = std::make_shared<Replies>();
    List requests;
    if (auto* batch = message.get<List>()) {
        if (batch->empty()) {
            throw Error(Reason::bad_request, "the batch is empty");
        }
        if (batch->size() > max_batch) {
            throw Error(Reason::too_large, "the batch has {} requests; the limit is {}",
                        batch->size(), max_batch);
        }
        replies->batch = true;
        requests = std::move(*batch);
    } else {
        requests.push_back(std::move(message));
    }
    replies->missing = requests.size();
    replies->texts.resize(requests.size());
    ++unanswered_;
    for (std::size_t index = 0; index < requests.size(); ++index) {
        const auto size = memory_in(requests[index]);
        waiting_size_ += size;
        entries_.push_back({std::move(requests[index]), replies, index, size});
    }
}

void RpcMessages::refuse(const std::exception_ptr& error) {
    ++unanswered_;
    const Entry entry{{}, std::make_shared<Replies>(Replies{.missing = 1, .texts = {""}})};
    dispatcher_.refuse(request_for(entry, false), error);
}

void RpcMessages::run_next() {
    Entry entry = std::move(entries_.front());
    entries_.pop_front();
    waiting_size_ -= entry.size;
    running_size_ = entry.size;
    bool notification = false;
    try {
        check_request(entry.value);
        notification = entry.value.find("id") == nullptr;
        if (entry.replies->size > max_batch_reply) {
            throw Error(Reason::too_large,
                        "not run: the replies to this batch have passed {} bytes", max_batch_reply);
        }
    } catch (const Error&) {
        dispatcher_.refuse(request_for(entry, notification), std::current_exception());
        return;
    }
    auto request = request_for(entry, notification);
    request.method = entry.value["method"].text();
    for (auto& [key, value] : *entry.value.get<Object>()) {
        if (key == "params") {
            request.params = std::move(value);
        }
    }
    dispatcher_.run(std::move(request));
}

Request RpcMessages::request_for(const Entry& entry, bool silent) {
    const Value id = reply_id(entry.value);
    waiting_size_ += memory_in(id);
    return {.render =
                [id, silent](const Value& result) { return silent ? "" : result_text(id, result); },
            .done =
                [this, id, silent, replies = entry.replies, index = entry.index](
                    std::string reply, const std::exception_ptr& error) {
                    waiting_size_ -= memory_in(id);
                    record(*replies, index,
                           error && !silent ? error_text(id, error) : std::move(reply));
                }};
}

void RpcMessages::record(Replies& replies, std::size_t index, std::string text) {
    replies.size += text.size();
    replies.texts[index] = std::move(text);
    transport_.ready();
    if (--replies.missing > 0) {
        return;
    }
    --unanswered_;
    auto texts = std::exchange(replies.texts, {});
    std::erase(texts, "");
    if (replies.batch && !texts.empty()) {
        std::vector<std::string> parts;
        for (auto& one : texts) {
            parts.emplace_back(parts.empty() ? "[" : ",");
            parts.push_back(std::move(one));
        }
        parts.emplace_back("]");
        texts = std::move(parts);
    }
    answer_(std::move(texts));
}

}  // namespace signbus::api
