#pragma once

#include "signbus/api/http/pages.hpp"
#include "signbus/api/http/post.hpp"
#include "signbus/api/http/throttle.hpp"

namespace signbus::api {

/// What all the clients of the HTTP listener share. The references must outlive it.
struct HttpService {
    HttpService(site::Site& own_site, const HttpSettings& own_settings, const Services& daemon)
        : site(own_site), settings(own_settings), services(daemon) {}

    site::Site& site;
    const HttpSettings& settings;
    const Services& services;
    Pages pages{site, settings};
    TokenThrottle throttle;
};

/// One HTTP client. It answers one request at a time, and reads no body until the token has passed.
class HttpSession final : public net::Session {
public:
    /// `service` must outlive the session.
    HttpSession(HttpService& service, net::Peer& peer) : service_(service), peer_(peer) {}

    void receive(ByteView bytes) override;
    void end_of_input() override;
    bool wants_input() const override { return input_.size() <= HttpReader::max_header; }
    void drained() override { next_.set_by(clock().now()); }
    std::size_t held_input() const override;
    void send_last_error(const Error& error) override;

private:
    enum class Stage { head, throttled, body, answering, answered, discarding };
    enum class Route { page, rpc, hook };

    Clock& clock() const { return service_.site.clock(); }
    void serve();
    /// False if there is nothing to do for now. Throws Error to refuse the request.
    bool advance();
    void await_input();
    void check_head();
    void admit();
    std::shared_ptr<const Feed> find_hook() const;
    void start_post();
    Task<void> send_page();
    void refuse(const Error& error);
    Page refusal_page(const Error& error) const;
    void respond(Page page);
    HeadOptions head_options() const;

    HttpService& service_;
    net::Peer& peer_;
    std::string input_;
    bool input_ended_ = false;
    HttpReader reader_;

    // These belong to the present request.
    Stage stage_ = Stage::head;
    Route route_ = Route::page;
    std::optional<TokenDigest> token_;
    TimePoint throttled_until_{};
    std::shared_ptr<const Feed> hook_;
    std::unique_ptr<Post> post_;
    /// The head of a streamed response has been sent.
    bool streaming_ = false;

    Timer next_{clock(), [this] { peer_.guard([this] { serve(); }); }};
    Timer message_timer_{clock(), [this] { peer_.drop("it did not finish its HTTP request"); }};
    Fiber fiber_{service_.site.slicer()};
};

}  // namespace signbus::api
