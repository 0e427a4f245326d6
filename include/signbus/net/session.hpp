#pragma once

#include <functional>
#include <memory>

#include "signbus/base/bytes.hpp"
#include "signbus/base/clock.hpp"
#include "signbus/base/error.hpp"

/// A protocol sees a connection only through Peer and Session, so it can be tested without sockets.
namespace signbus::net {

/// A started message must be whole within this time.
constexpr Duration message_time_limit = 10s;

/// The client at the other end. No call destroys the session before it returns.
class Peer {
public:
    /// While this many bytes are unsent, the client's further requests wait.
    static constexpr std::size_t pause_backlog = 64 * 1024;

    virtual ~Peer() = default;
    virtual void send(std::string bytes) = 0;
    /// Sends a long message without copying its parts into one string.
    virtual void send_parts(std::vector<std::string> parts) {
        for (auto& part : parts) {
            send(std::move(part));
        }
    }
    virtual std::size_t backlog() const = 0;
    /// Closes once everything is sent.
    virtual void close() = 0;
    /// Closes at once, and logs why.
    virtual void drop(const std::string& reason) = 0;
    /// This is false once the connection has been closed or dropped. Nothing more may then be done
    /// for the client.
    virtual bool is_open() const = 0;
    /// Call this after the end of input. The connection then closes when the client has gone, but
    /// stays open if the client has only stopped sending.
    virtual void close_if_gone() = 0;
    /// The session wants input again.
    virtual void resume() = 0;
    /// The session's `held_input` has grown outside a call of `receive`, as it does by parsing.
    virtual void held_input_grew() {}
    /// The access lists let the client read but not write.
    virtual bool read_only() const = 0;
    /// Gives the client's address, after the name in its certificate if it has one:
    /// "scada@192.0.2.7".
    virtual const std::string& name() const = 0;

    /// Runs work for the client. If that throws, only this client is lost.
    void guard(const std::function<void()>& work);
};

class Session {
public:
    virtual ~Session() = default;
    virtual void receive(ByteView bytes) = 0;
    /// The client will send no more. The session closes when it has answered.
    virtual void end_of_input() = 0;
    /// A session that wants input again after a wait must call `Peer::resume`.
    virtual bool wants_input() const { return true; }
    /// Everything has been sent.
    virtual void drained() {}
    /// The bytes of memory in requests that are unfinished, or that wait to be parsed or served.
    virtual std::size_t held_input() const { return 0; }
    /// Tells the client why it is dropped, if the protocol has a way. The session is destroyed
    /// next.
    virtual void send_last_error(const Error& /*error*/) {}
};

using SessionFactory = std::function<std::unique_ptr<Session>(Peer&)>;

}  // namespace signbus::net
