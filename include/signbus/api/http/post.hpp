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
    struct Setting {
        site::Site& site;
        const Services& services;
        const HttpSettings& settings;
        net::Peer& peer;
        TokenDigest token;
        /// Sends the whole response.
        std::function<void(Page)> respond;
        /// Or only the head of one, whose body the post sends itself.
        std::function<void()> begin_stream;
    };

    explicit Post(Setting setting) : setting_(std::move(setting)) {}

    virtual void start(std::string body) = 0;
    /// The memory in the body, or in what has been parsed from it and is not yet served.
    virtual std::size_t held_input() const = 0;
    /// It may go on for long, and is of no use once the client has gone.
    virtual bool only_waits() const { return false; }

    /// It follows the settings: a token that is withdrawn stops working at once.
    Principal principal() const final {
        return principal_of(setting_.peer, find_token(setting_.settings.tokens, setting_.token));
    }

protected:
    const Setting& setting() const { return setting_; }

private:
    Setting setting_;
};

std::unique_ptr<Post> make_rpc_post(Post::Setting setting);
std::unique_ptr<Post> make_hook_post(Post::Setting setting, std::shared_ptr<const Hook> hook);

}  // namespace signbus::api
