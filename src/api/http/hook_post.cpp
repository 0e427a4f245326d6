// POST /hooks/NAME: someone else's JSON, as one change of zones.
#include <utility>

#include "../refusal.hpp"
#include "../zone_batch.hpp"
#include "guards.hpp"
#include "signbus/api/http/post.hpp"
#include "signbus/api/inbound/body.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

class HookPost final : public Post {
public:
    HookPost(Context context, std::shared_ptr<const Feed> hook, std::string content_type)
        : Post(std::move(context)),
          hook_(std::move(hook)),
          content_type_(std::move(content_type)) {}

    void start(std::string body) override {
        body_ = std::make_shared<const std::string>(std::move(body));
        fiber_.run(serve(), std::bind_front(&HookPost::finish, this));
    }

    std::size_t held_input() const override { return body_ ? body_->size() : 0; }

private:
    void ready() override {}

    Task<Value> serve() {
        // Each rule may search the whole body.
        constexpr std::size_t light_work = 16 * 1024;
        const bool heavy =
            body_->size() * hook_->rules.size() > light_work || is_multipart(content_type_);
        const MessageOrigin origin{.sender = hook_->sender,
                                   .hook = hook_->name,
                                   .now = context().site.clock().true_time()};
        auto find = [hook = hook_, body = std::weak_ptr(body_), type = content_type_, origin] {
            const auto text = body.lock();
            return text ? MessageBody(*text, type).changes_for(*hook, origin) : FeedChanges{};
        };
        const auto found = co_await fiber_.compute(heavy, std::move(find));
        body_.reset();
        const auto client = principal();
        client.require(Role::write, "a hook");
        auto zones = co_await change_zones(fiber_, context().site, found.changes, client.owner);
        Value result;
        result.set("zones", std::move(zones));
        if (!found.ignored.empty()) {
            result.set("ignored", found.ignored);
        }
        co_return result;
    }

    void finish(Value result, const std::exception_ptr& error) {
        body_.reset();
        if (error) {
            const auto refusal = describe_refusal(error);
            log::warning("refused the hook {} from {}: {}", quote(hook_->name),
                         principal().owner.name, refusal["error"].text());
            context().respond(
                {info(as_error(error).reason()).http_status, json_type, to_json(refusal) + "\n"});
            return;
        }
        context().site.state().when_saved(
            lifetime_.guard([this, result = std::move(result)](const std::string& failure) {
                Value reply = result;
                if (!reply["zones"].items().empty()) {
                    warn_if_unsaved(reply, failure);
                }
                context().respond({200, json_type, to_json(reply) + "\n"});
            }));
    }

    std::shared_ptr<const Feed> hook_;
    std::string content_type_;
    /// The other thread only observes the body, so destroying the post frees the body at once.
    std::shared_ptr<const std::string> body_;
    Lifetime lifetime_;
    Fiber fiber_{context().site.slicer()};
};

}  // namespace

std::unique_ptr<Post> make_hook_post(Post::Context context, std::shared_ptr<const Feed> hook,
                                     std::string content_type) {
    return std::make_unique<HookPost>(std::move(context), std::move(hook), std::move(content_type));
}

}  // namespace signbus::api
