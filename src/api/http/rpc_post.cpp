// POST /rpc: one JSON-RPC message, and its reply.
#include <utility>

#include "../json/envelope.hpp"
#include "../refusal.hpp"
#include "guards.hpp"
#include "signbus/api/http/post.hpp"
#include "signbus/api/json/messages.hpp"
#include "signbus/api/json/outbox.hpp"

namespace signbus::api {
namespace {

/// nginx cuts a response that is silent for 60 s, and Debian's HAProxy does so after 50 s.
constexpr Duration keep_alive_pause = 20s;

/// If the message brings notifications, they and the reply go out as lines, in a response that ends
/// with the connection.
class RpcPost final : public Post {
public:
    using Post::Post;

    void start(std::string body) override {
        parser_.run(messages_.parse(parser_, std::move(body)),
                    [this](const std::exception_ptr& error) {
                        if (error) {
                            context().respond({info(as_error(error).reason()).http_status,
                                               json_type, error_text({}, error) + "\n"});
                        }
                        context().peer.held_input_grew();
                        ready();
                    });
    }

    std::size_t held_input() const override { return messages_.held_input(); }

    bool only_waits() const override {
        return dispatcher_.subscribed() || (dispatcher_.busy() && !dispatcher_.working());
    }

private:
    void ready() override {
        if (!pumping_) {
            pump_.defer();
        }
    }

    /// Only the header's token is taken, because nothing would slow down guesses at other tokens.
    void log_in(std::string_view token) override {
        if (digest_of(trim(token)) != context().token) {
            throw Error(Reason::unauthorized,
                        "over HTTP, only the Authorization header's token counts");
        }
    }

    void notify(std::string_view method,
                const std::shared_ptr<const std::string>& params) override {
        if (principal().role == Role::none) {
            context().peer.drop("its token no longer holds");
        } else if (context().peer.is_open()) {
            stream().notify(method, params);
        }
    }

    void pump() {
        const auto can_run = [&] {
            return messages_.has_waiting() && !dispatcher_.busy() && context().peer.is_open();
        };
        pumping_ = true;
        while (can_run()) {
            messages_.run_next();
            if (!context().site.slicer().has_time()) {
                pump_.defer();
                break;
            }
        }
        pumping_ = false;
    }

    Outbox& stream() {
        if (!stream_) {
            context().begin_stream();
            stream_.emplace(context().site.slicer(), context().peer);
        }
        keep_alive_.set_after(keep_alive_pause);
        return *stream_;
    }

    /// Clients parse each line as JSON, so an empty line or a new kind of notification could break
    /// them. A space only becomes the start of the next line.
    void send_keep_alive() {
        if (context().peer.is_open()) {
            keep_alive_.set_after(keep_alive_pause);
            context().peer.send(" ");
        }
    }

    void answer(std::vector<std::string> parts) {
        if (stream_ || dispatcher_.subscribed()) {
            stream().send_line(std::move(parts));
            if (!dispatcher_.subscribed()) {
                context().peer.close();
            }
        } else if (parts.empty()) {
            context().respond({204, json_type});
        } else {
            std::string body = std::move(parts.front());
            std::for_each(parts.begin() + 1, parts.end(), [&](const auto& part) { body += part; });
            body += '\n';
            context().respond({200, json_type, std::move(body)});
        }
    }

    std::optional<Outbox> stream_;
    Timer keep_alive_{context().site.clock(),
                      [this] { context().peer.guard([this] { send_keep_alive(); }); }};
    bool pumping_ = false;
    TimeSlicer::Job pump_{context().site.slicer(), TimeSlicer::Job::Kind::client,
                          [this] { context().peer.guard([this] { pump(); }); }};
    Fiber parser_{context().site.slicer()};
    Dispatcher dispatcher_{context().site, context().services, *this};
    RpcMessages messages_{dispatcher_, *this, std::bind_front(&RpcPost::answer, this)};
};

}  // namespace

std::unique_ptr<Post> make_rpc_post(Post::Context context) {
    return std::make_unique<RpcPost>(std::move(context));
}

}  // namespace signbus::api
