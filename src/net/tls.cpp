#include "signbus/net/tls.hpp"

#include <boost/asio/ssl/context.hpp>

#include "signbus/base/error.hpp"
#include "signbus/base/file.hpp"
#include "signbus/base/text.hpp"

namespace signbus::net {
namespace {

namespace ssl = boost::asio::ssl;

template <class Use>
void use_pem(const std::string& path, FileKinds accepted, const char* what, const Use& use) {
    const auto text = read_file(path, 1024 * 1024, accepted);
    try {
        use(boost::asio::buffer(text));
    } catch (const boost::system::system_error& error) {
        throw Error(Reason::bad_file, "{} is not {}: {}", printable(path), what,
                    error.code().message());
    }
}

TlsContext make_tls(const TlsFiles& files, ssl::context::method method, FileKinds accepted) {
    auto context = std::make_shared<ssl::context>(method);
    SSL_CTX_set_min_proto_version(context->native_handle(), TLS1_2_VERSION);
    // Nobody is there to type a pass phrase.
    context->set_password_callback(
        [](std::size_t, ssl::context::password_purpose) { return std::string(); });
    if (!files.certificate.empty()) {
        use_pem(files.certificate, accepted, "a PEM certificate",
                [&](auto pem) { context->use_certificate_chain(pem); });
        use_pem(files.key, accepted, "the certificate's unencrypted PEM key",
                [&](auto pem) { context->use_private_key(pem, ssl::context::pem); });
        if (SSL_CTX_check_private_key(context->native_handle()) != 1) {
            throw Error(Reason::bad_file, "{} is not the certificate's key", printable(files.key));
        }
    }
    if (!files.authority.empty()) {
        use_pem(files.authority, accepted, "a PEM certificate",
                [&](auto pem) { context->add_certificate_authority(pem); });
    }
    return context;
}

}  // namespace

void keep_tls_at_exit() { OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr); }

TlsContext make_server_tls(const TlsFiles& files) {
    auto context = make_tls(files, ssl::context::tls_server, FileKinds::regular);
    if (!files.authority.empty()) {
        context->set_verify_mode(ssl::verify_peer | ssl::verify_fail_if_no_peer_cert);
    }
    // Connections are long-lived, so resuming sessions isn't worth a cache.
    SSL_CTX_set_session_cache_mode(context->native_handle(), SSL_SESS_CACHE_OFF);
    SSL_CTX_set_options(context->native_handle(), SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_num_tickets(context->native_handle(), 0);
    return context;
}

TlsContext make_client_tls(const TlsFiles& files, FileKinds accepted) {
    auto context = make_tls(files, ssl::context::tls_client, accepted);
    if (files.authority.empty()) {
        context->set_default_verify_paths();
    }
    context->set_verify_mode(ssl::verify_peer);
    return context;
}

}  // namespace signbus::net
