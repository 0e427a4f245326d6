#pragma once

#include <memory>
#include <string>

#include "signbus/base/file.hpp"

namespace boost::asio::ssl {
class context;
}

namespace signbus::net {

using TlsContext = std::shared_ptr<boost::asio::ssl::context>;

/// Paths of PEM files.
struct TlsFiles {
    std::string certificate;
    std::string key;
    /// The authority that the other side's certificate must come from.
    std::string authority;
    bool operator==(const TlsFiles&) const = default;
};

// Both speak TLS 1.2 and later, and throw Error at a bad file.
/// Asks clients for a certificate only if there is an authority.
TlsContext make_server_tls(const TlsFiles& files);
/// If `files` has no authority, the client trusts the authorities of the system.
TlsContext make_client_tls(const TlsFiles& files, FileKinds accepted = FileKinds::regular);

/// Stops OpenSSL from freeing itself at exit, when a worker may still be in a handshake. Call this
/// before any other use of OpenSSL.
void keep_tls_at_exit();

}  // namespace signbus::net
