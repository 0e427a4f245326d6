// POST /hooks/NAME: someone else's JSON, as one call of zone.set or zone.adjust.
#include <utility>

#include "../refusal.hpp"
#include "guards.hpp"
#include "signbus/api/http/post.hpp"
#include "signbus/api/inbound/body.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

class HookPost final : public Post {
public:
    HookPost(Context context, std::shared_ptr<const Hook> hook, std::string content_type)
        : Post(std::move(context)),
          hook_(std::move(hook)),
          content_type_(std::move(content_type)) {}

    void start(std::string body) override {
        body_ = std::make_shared<const std::string>(std::move(body));
        fiber_.run(read(), std::bind_front(&HookPost::apply, this));
    }

    std::size_t held_input() const override { return body_ ? body_->size() : 0; }

private:
    void ready() override {}

    Task<void> read() {
        // Each rule may search the whole body.
        constexpr std::size_t light_work = 16 * 1024;
        const bool heavy =
            body_->size() * hook_->rules.size() > light_work || is_multipart(content_type_);
        auto find = [hook = hook_, body = std::weak_ptr(body_), type = content_type_,
                     now = context().site.clock().true_time()] {
            const auto text = body.lock();
            return text ? changes_for(*hook, parse_body(*text, type), now) : HookChanges{};
        };
        changes_ = co_await fiber_.compute(heavy, std::move(find));
    }

    void apply(const std::exception_ptr& error) {
        body_.reset();
        const auto render = [ignored = changes_.ignored](Value result) {
            if (!ignored.empty()) {
                result.set("ignored", ignored);
            }
            return to_json(result);
        };
        if (error) {
            log::warning("refused the hook {} from {}: {}", quote(hook_->name),
                         principal().owner.name, describe_refusal(error)["error"].text());
            answer("", error);
        } else if (changes_.zones.empty()) {
            answer(render(Object{{"zones", List{}}}), nullptr);
        } else {
            dispatcher_.run({.method = hook_->counts_cars() ? "zone.adjust" : "zone.set",
                             .params = Object{{"zones", changes_.zones}},
                             .render = render,
                             .done = std::bind_front(&HookPost::answer, this)});
        }
    }

    void answer(const std::string& reply, const std::exception_ptr& error) const {
        if (error) {
            context().respond({info(as_error(error).reason()).http_status, json_type,
                               to_json(describe_refusal(error)) + "\n"});
        } else {
            context().respond({200, json_type, reply + "\n"});
        }
    }

    std::shared_ptr<const Hook> hook_;
    std::string content_type_;
    /// The other thread only observes the body, so destroying the post frees the body at once.
    std::shared_ptr<const std::string> body_;
    HookChanges changes_;
    Fiber fiber_{context().site.slicer()};
    Dispatcher dispatcher_{context().site, context().services, *this};
};

}  // namespace

std::unique_ptr<Post> make_hook_post(Post::Context context, std::shared_ptr<const Hook> hook,
                                     std::string content_type) {
    return std::make_unique<HookPost>(std::move(context), std::move(hook), std::move(content_type));
}

}  // namespace signbus::api
