#include "connection.hpp"

#include <array>
#include <utility>

#include "signbus/base/log.hpp"
#include "signbus/base/text.hpp"
#include "signbus/net/socket.hpp"

namespace signbus::net {
namespace {

/// A client that takes none of its waiting output for this long is dropped.
constexpr Duration stall_limit = 10s;
/// Copying more than this into the kernel at once would hold up the loop.
constexpr std::size_t longest_write = 128 * 1024;
constexpr std::size_t small_part = 1024;

/// Empty if the client showed no certificate.
std::string certificate_name(SSL* session) {
    std::array<char, 128> name{};
    if (const X509* certificate = SSL_get0_peer_certificate(session)) {
        X509_NAME_get_text_by_NID(X509_get_subject_name(certificate), NID_commonName, name.data(),
                                  name.size());
    }
    return printable(name.data());
}

/// Whether the context would take the certificate that the client showed.
bool is_trusted(SSL* session, SSL_CTX* context) {
    X509* certificate = SSL_get0_peer_certificate(session);
    const std::unique_ptr<X509_STORE_CTX, decltype(&X509_STORE_CTX_free)> check(
        X509_STORE_CTX_new(), X509_STORE_CTX_free);
    return certificate != nullptr &&
           X509_STORE_CTX_init(check.get(), SSL_CTX_get_cert_store(context), certificate,
                               SSL_get_peer_cert_chain(session)) == 1 &&
           X509_verify_cert(check.get()) == 1;
}

/// Whether a listener takes connections that are made to `local`.
bool reaches(const boost::asio::ip::address& local, const boost::asio::ip::address& listener) {
    const auto address = plain_address(local);
    return listener.is_unspecified() ? listener.is_v6() || address.is_v4()
                                     : address == plain_address(listener);
}

/// Takes the place of an evicted session, and throws the rest of the input away. Closing a socket
/// that has unread input would reset the connection, and the client would lose the error.
class LingeringSession final : public Session {
public:
    LingeringSession(Clock& clock, Peer& peer, int socket)
        : peer_(peer), socket_(socket), deadline_(clock, [this] { peer_.close(); }) {
        deadline_.set_after(message_time_limit);
    }

    void receive(ByteView /*bytes*/) override {}
    void end_of_input() override { peer_.close(); }
    void drained() override { ::shutdown(socket_, SHUT_WR); }

private:
    Peer& peer_;
    int socket_;
    Timer deadline_;
};

}  // namespace

boost::asio::ip::address plain_address(const boost::asio::ip::address& address) {
    return address.is_v6() && address.to_v6().is_v4_mapped()
               ? boost::asio::ip::make_address_v4(boost::asio::ip::v4_mapped, address.to_v6())
               : address;
}

Connection::Connection(Loop& loop, boost::asio::ip::tcp::socket socket, std::string address,
                       InputBudget& budget, std::function<void(Connection&)> closed)
    : loop_(loop),
      socket_(std::move(socket)),
      address_(std::move(address)),
      name_(address_),
      closed_(std::move(closed)),
      last_active_(loop.now()) {
    tune_socket(socket_.native_handle());
    input_share_.emplace(
        budget, [this] { return session_ && !ended_ ? session_->held_input() : 0; },
        std::bind_front(&Connection::evict, this));
}

void Connection::start(const SessionFactory& factory, const ListenerConfig& config) {
    tls_context_ = config.tls;
    check_access(config);
    idle_timeout_ = config.idle_timeout;
    if (idle_timeout_ > 0s) {
        idle_.set_after(idle_timeout_);
    }
    if (!config.tls) {
        handshake_done(factory, {});
        return;
    }
    stalled_.set_after(message_time_limit);
    tls_.emplace(socket_, *tls_context_)
        .async_handshake(boost::asio::ssl::stream_base::server,
                         std::bind_front(&Connection::handshake_done, shared_from_this(), factory));
}

void Connection::handshake_done(const SessionFactory& factory, boost::system::error_code error) {
    if (error || ended_) {
        drop("the TLS handshake failed: " + error.message());
        return;
    }
    stalled_.cancel();
    secured_ = true;
    if (const auto holder = tls_ ? certificate_name(tls_->native_handle()) : ""; !holder.empty()) {
        name_ = holder + "@" + address_;
    }
    session_ = factory(*this);
    read();
}

bool Connection::is_admitted(const ListenerConfig& config) {
    boost::system::error_code error;
    const auto local = socket_.local_endpoint(error).address();
    if (!error && !reaches(local, boost::asio::ip::make_address(config.listen.host))) {
        return false;
    }
    if (!config.tls || config.tls == tls_context_) {
        return true;
    }
    if (SSL_CTX_get_verify_mode(config.tls->native_handle()) == SSL_VERIFY_NONE) {
        return tls_context_ != nullptr;
    }
    return tls_ && secured_ && is_trusted(tls_->native_handle(), config.tls->native_handle());
}

void Connection::check_access(const ListenerConfig& config) {
    const auto access = config.access.access_of(address_);
    read_only_ = access != Access::write;
    if (access == Access::none || !is_admitted(config)) {
        drop("the new config doesn't admit it");
    }
}

void Connection::check_idle() {
    if (loop_.now() >= last_active_ + idle_timeout_) {
        end();
    } else {
        idle_.set(last_active_ + idle_timeout_);
    }
}

void Connection::read() {
    if (reading_ || receiving_ || input_ended_ || closing_ || ended_ ||
        backlog() >= pause_backlog || !session_->wants_input()) {
        return;
    }
    reading_ = true;
    auto handler = std::bind_front(&Connection::received, shared_from_this());
    if (tls_) {
        tls_->async_read_some(boost::asio::buffer(input_), std::move(handler));
    } else {
        socket_.async_read_some(boost::asio::buffer(input_), std::move(handler));
    }
}

void Connection::received(boost::system::error_code error, std::size_t size) {
    reading_ = false;
    if (ended_ || closing_) {
        return;
    }
    if (error && error != boost::asio::error::eof &&
        error != boost::asio::ssl::error::stream_truncated) {
        end();
        return;
    }
    last_active_ = loop_.now();
    input_ended_ = error.failed();
    receiving_ = true;
    guard([this, size] {
        if (input_ended_) {
            session_->end_of_input();
        } else {
            session_->receive(ByteView(input_).first(size));
        }
    });
    receiving_ = false;
    write();
    held_input_grew();
    read();
}

void Connection::held_input_grew() {
    if (input_share_) {
        input_share_->update();
    }
}

void Connection::evict(const Error& error) {
    log::warning("dropped client {}: {}", name_, error.what());
    guard([&] { session_->send_last_error(error); });
    session_ = std::make_unique<LingeringSession>(loop_, *this, socket_.native_handle());
    if (input_ended_) {
        close();
    } else if (backlog() == 0) {
        session_->drained();
    }
    read();
}

void Connection::queue(std::string bytes) {
    if (is_open() && !output_lost_ && !bytes.empty()) {
        waiting_size_ += bytes.size();
        if (!waiting_.empty() && waiting_.back().size() + bytes.size() <= small_part) {
            waiting_.back() += bytes;
        } else {
            waiting_.push_back(std::move(bytes));
        }
    } else if (output_lost_ && session_ && session_->wants_input()) {
        end();
    }
}

void Connection::send(std::string bytes) {
    queue(std::move(bytes));
    write();
}

void Connection::send_parts(std::vector<std::string> parts) {
    for (auto& part : parts) {
        queue(std::move(part));
    }
    write();
}

void Connection::take_waiting() {
    sending_.clear();
    sent_ = 0;
    for (; !waiting_.empty() &&
           (sending_.empty() || sending_.size() + waiting_.front().size() <= longest_write);
         waiting_.pop_front()) {
        waiting_size_ -= waiting_.front().size();
        sending_ =
            sending_.empty() ? std::move(waiting_.front()) : std::move(sending_) + waiting_.front();
    }
}

void Connection::close_if_gone() {
    if (std::exchange(probed_, true)) {
        return;
    }
    // A closed socket answers with a reset only when data reaches it. An out-of-band byte is enough
    // for that, and a client that still reads never sees the byte.
    ::send(socket_.native_handle(), "\n", 1, MSG_OOB | MSG_DONTWAIT | MSG_NOSIGNAL);
    socket_.async_wait(boost::asio::socket_base::wait_error,
                       [self = shared_from_this()](boost::system::error_code) { self->end(); });
}

void Connection::write() {
    if (writing_ || receiving_ || ended_) {
        return;
    }
    if (sent_ == sending_.size()) {
        take_waiting();
    }
    if (!tls_ && !sending_.empty() && waiting_.empty() && backlog() <= longest_write) {
        // Most replies leave at once, with no turn of the loop and no timer.
        sent_ += std::max<ssize_t>(0, ::send(socket_.native_handle(), sending_.data() + sent_,
                                             sending_.size() - sent_, MSG_DONTWAIT | MSG_NOSIGNAL));
        if (sent_ == sending_.size()) {
            sending_.clear();
            sent_ = 0;
            if (session_) {
                session_->drained();
            }
        }
    }
    if (sending_.empty()) {
        sending_.shrink_to_fit();
        stalled_.cancel();
        if (closing_) {
            end();
        }
        return;
    }
    writing_ = true;
    stalled_.set_after(stall_limit);
    auto handler = std::bind_front(&Connection::written, shared_from_this());
    const auto piece = boost::asio::buffer(boost::asio::buffer(sending_) + sent_, longest_write);
    if (tls_) {
        tls_->async_write_some(piece, std::move(handler));
    } else {
        socket_.async_write_some(piece, std::move(handler));
    }
}

void Connection::written(boost::system::error_code error, std::size_t size) {
    writing_ = false;
    if (ended_ || (error && (closing_ || session_->wants_input()))) {
        end();
        return;
    }
    output_lost_ = error.failed();
    if (output_lost_) {
        waiting_.clear();
        waiting_size_ = 0;
    }
    sent_ = output_lost_ ? sending_.size() : sent_ + size;
    last_active_ = loop_.now();
    if (backlog() == 0) {
        session_->drained();
    }
    write();
    read();
}

void Connection::close() {
    closing_ = true;
    write();
}

void Connection::drop(const std::string& reason) {
    if (!ended_) {
        log::warning("dropped client {}: {}", name_, reason);
    }
    end();
}

void Connection::end() {
    if (!std::exchange(ended_, true)) {
        reaper_.set_after(0s);
    }
}

void Connection::destroy() {
    ended_ = true;
    session_.reset();
    input_share_.reset();
    for (Timer* timer : {&idle_, &stalled_, &reaper_}) {
        timer->cancel();
    }
    boost::system::error_code ignored;
    ignored = socket_.close(ignored);
}

}  // namespace signbus::net
