#pragma once

#include "signbus/api/dispatch/dispatcher.hpp"
#include "signbus/api/http/message.hpp"
#include "signbus/api/http/settings.hpp"
#include "signbus/api/json/login.hpp"

namespace signbus::api {

/// Carries the body of one POST to a dispatcher.
class Post : public Transport {
public:
    /// The references must outlive the post, and the callbacks may not destroy it.
    struct Context {
        site::Site& site;
        const Services& services;
        const HttpSettings& settings;
        net::Peer& peer;
        TokenDigest token;
        /// Sends the whole response.
        std::function<void(Page)> respond;
        /// Sends only the head of a response. The post then sends the body itself.
        std::function<void()> begin_stream;
    };

    explicit Post(Context context) : context_(std::move(context)) {}

    virtual void start(std::string body) = 0;
    /// The memory in the body, or in what has been parsed from it and is not yet served.
    virtual std::size_t held_input() const = 0;
    /// The post may wait for a long time, and is of no use once the client has gone.
    virtual bool only_waits() const { return false; }

    /// This reads the present settings, so a withdrawn token stops working at once.
    Principal principal() const final {
        return principal_of(context_.peer, find_token(context_.settings.tokens, context_.token));
    }

protected:
    const Context& context() const { return context_; }

private:
    Context context_;
};

std::unique_ptr<Post> make_rpc_post(Post::Context context);
std::unique_ptr<Post> make_hook_post(Post::Context context, std::shared_ptr<const Feed> hook,
                                     std::string content_type);

}  // namespace signbus::api
