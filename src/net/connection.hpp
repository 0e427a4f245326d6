#pragma once

#include <array>
#include <list>
#include <utility>

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>

#include "signbus/net/input_budget.hpp"
#include "signbus/net/server.hpp"

namespace signbus::net {

/// Turns ::ffff:192.0.2.7, as an IPv6 socket reports an IPv4 client, into 192.0.2.7.
boost::asio::ip::address plain_address(const boost::asio::ip::address& address);

/// One client's socket. The connection gives the input to its session, and sends the session's
/// output.
class Connection final : public Peer, public std::enable_shared_from_this<Connection> {
public:
    /// `closed` is called once, from the loop, when the session is gone.
    Connection(Loop& loop, boost::asio::ip::tcp::socket socket, std::string address,
               InputBudget& budget, std::function<void(Connection&)> closed);

    void start(const SessionFactory& factory, const ListenerConfig& config);
    /// Drops the client if it no longer meets the config.
    void check_access(const ListenerConfig& config);
    /// Ends the session now, without calling `closed`. The session itself must not call this.
    void destroy();
    TimePoint last_active() const { return last_active_; }

    void send(std::string bytes) override;
    void send_parts(std::vector<std::string> parts) override;
    std::size_t backlog() const override { return sending_.size() - sent_ + waiting_size_; }
    void close() override;
    void drop(const std::string& reason) override;
    bool is_open() const override { return !closing_ && !ended_; }
    void close_if_gone() override;
    void resume() override { read(); }
    void held_input_grew() override;
    bool read_only() const override { return read_only_; }
    const std::string& name() const override { return name_; }

private:
    void handshake_done(const SessionFactory& factory, boost::system::error_code error);
    bool is_admitted(const ListenerConfig& config);
    void read();
    void received(boost::system::error_code error, std::size_t size);
    void queue(std::string bytes);
    /// Moves the next bytes from `waiting_` to `sending_`.
    void take_waiting();
    void write();
    void written(boost::system::error_code error, std::size_t size);
    void check_idle();
    /// Frees the session and its input at once, and tells the client why.
    void evict(const Error& error);
    void end();

    Loop& loop_;
    boost::asio::ip::tcp::socket socket_;
    TlsContext tls_context_;
    std::optional<boost::asio::ssl::stream<boost::asio::ip::tcp::socket&>> tls_;
    std::string address_;
    std::string name_;
    bool secured_ = false;
    bool read_only_ = true;
    std::function<void(Connection&)> closed_;
    std::unique_ptr<Session> session_;
    /// `destroy` empties this, since the connection may outlive the budget.
    std::optional<InputBudget::Share> input_share_;

    std::array<std::uint8_t, 4096> input_{};
    std::string sending_;
    std::size_t sent_ = 0;
    std::list<std::string> waiting_;
    std::size_t waiting_size_ = 0;
    bool reading_ = false;
    bool writing_ = false;
    /// The session is taking input; its replies leave together afterwards.
    bool receiving_ = false;
    bool input_ended_ = false;
    bool probed_ = false;
    /// The client has gone, but what it sent before is still being carried out.
    bool output_lost_ = false;
    bool closing_ = false;
    bool ended_ = false;

    TimePoint last_active_;
    Duration idle_timeout_{};
    Timer idle_{loop_, [this] { check_idle(); }};
    Timer stalled_{
        loop_, [this] {
            drop(session_ ? "it has stopped reading" : "it did not finish the TLS handshake");
        }};
    Timer reaper_{loop_, [this] {
                      const auto self = shared_from_this();
                      destroy();
                      closed_(*this);
                  }};
};

}  // namespace signbus::net
