#include "signbus/net/server.hpp"

#include <algorithm>
#include <utility>

#include "connection.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/log.hpp"

namespace signbus::net {

using boost::asio::ip::tcp;

namespace {

Endpoint to_endpoint(const tcp::endpoint& endpoint) {
    return {plain_address(endpoint.address()).to_string(), endpoint.port()};
}

}  // namespace

class Server::Acceptor : public std::enable_shared_from_this<Acceptor> {
public:
    Acceptor(Loop& loop, std::string name, SessionFactory factory)
        : loop_(loop),
          name_(std::move(name)),
          factory_(std::move(factory)),
          socket_(loop.context()) {}

    Endpoint endpoint() const { return to_endpoint(socket_.local_endpoint()); }

    void configure(const ListenerConfig& config) {
        if (!socket_.is_open() || config.listen != config_.listen) {
            move_to(config.listen);
        }
        config_ = config;
    }

    void review_connections() {
        for (const auto& connection : connections_) {
            connection->check_access(config_);
        }
    }

    void close_all() {
        for (const auto& connection : std::exchange(connections_, {})) {
            connection->destroy();
        }
    }

private:
    /// The old socket closes first, since the new address may overlap it.
    void move_to(const Endpoint& address) {
        const auto old = socket_.is_open() ? std::optional(endpoint()) : std::nullopt;
        try {
            listen(address);
        } catch (const Error&) {
            if (old) {
                listen(*old);
            }
            throw;
        }
    }

    void listen(const Endpoint& address) {
        pause_.cancel();
        try {
            socket_.close();
            socket_ = tcp::acceptor(loop_.context(), {boost::asio::ip::make_address(address.host),
                                                      static_cast<std::uint16_t>(address.port)});
        } catch (const boost::system::system_error& error) {
            throw Error(Reason::cannot_listen, "{} can't listen on {}: {}", name_, address.text(),
                        error.code().message());
        }
        log::info("{} listens on {}", name_, endpoint().text());
        accept();
    }

    void accept() {
        socket_.async_accept(
            [weak = weak_from_this()](boost::system::error_code error, tcp::socket client) {
                if (const auto self = weak.lock();
                    self && error != boost::asio::error::operation_aborted) {
                    self->accepted(error, std::move(client));
                }
            });
    }

    void accepted(boost::system::error_code error, tcp::socket client) {
        if (error) {
            // The usual cause is a lack of descriptors. The client stays in the kernel's queue, so
            // an immediate retry would spin.
            if (!std::exchange(failing_, true)) {
                log::warning("{} can't accept clients: {}", name_, error.message());
            }
            pause_.set_after(100ms);
            return;
        }
        failing_ = false;
        const auto remote = client.remote_endpoint(error);
        if (!error) {
            admit(std::move(client), to_endpoint(remote));
        }
        accept();
    }

    void admit(tcp::socket client, const Endpoint& remote) {
        if (config_.access.access_of(remote.host) == Access::none) {
            log::warning("{} refused {}, which is in neither allow nor allow_read", name_,
                         remote.host);
            return;
        }
        if (std::ssize(connections_) >= config_.max_connections) {
            const auto idlest = std::ranges::min_element(
                connections_, {}, [](const auto& one) { return one->last_active(); });
            log::warning("{} is at max_connections ({}); closing the longest idle, {}", name_,
                         config_.max_connections, (*idlest)->name());
            (*idlest)->destroy();
            connections_.erase(idlest);
        }
        const auto closed = [this](const Connection& gone) {
            std::erase_if(connections_, [&](const auto& one) { return one.get() == &gone; });
        };
        connections_.push_back(std::make_shared<Connection>(loop_, std::move(client), remote.host,
                                                            input_budget_, closed));
        connections_.back()->start(factory_, config_);
    }

    Loop& loop_;
    std::string name_;
    ListenerConfig config_;
    SessionFactory factory_;
    tcp::acceptor socket_;
    InputBudget input_budget_{loop_};
    std::vector<std::shared_ptr<Connection>> connections_;
    bool failing_ = false;
    Timer pause_{loop_, [this] { accept(); }};
};

Server::Server(Loop& loop, const std::string& name, const ListenerConfig& config,
               SessionFactory factory)
    : acceptor_(std::make_shared<Acceptor>(loop, name, std::move(factory))) {
    acceptor_->configure(config);
}

Server::~Server() { acceptor_->close_all(); }

void Server::reconfigure(const ListenerConfig& config) { acceptor_->configure(config); }

void Server::review_connections() { acceptor_->review_connections(); }

Endpoint Server::endpoint() const { return acceptor_->endpoint(); }

}  // namespace signbus::net
