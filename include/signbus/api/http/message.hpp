#pragma once

#include <memory>
#include <string>

/// HTTP/1.1 on the wire.
namespace signbus::api {

struct HttpRequest {
    std::string method;
    std::string target;
    bool keep_alive = false;
    /// The client holds its body back until it is asked for.
    bool expects_continue = false;
    bool is_http_1_0 = false;
    // A header that is absent is empty.
    std::string host;
    std::string authorization;
    std::string content_type;
    std::string content_encoding;
    std::string origin;
    std::string fetch_site;
    std::string requested_with;
    std::string body;

    std::string path() const { return target.substr(0, target.find('?')); }
};

/// Reads one request after another as the bytes arrive. Each reading function takes the bytes that
/// it uses from the front of `input`, gives true once its part is whole, and throws Error at a
/// mistake.
class HttpReader {
public:
    static constexpr std::size_t max_header = 8192;
    static constexpr std::size_t max_rpc_body = 1024 * 1024;
    /// A camera may send images with its event. Several such bodies fit into the input budget.
    static constexpr std::size_t max_hook_body = 4 * 1024 * 1024;

    HttpReader();
    ~HttpReader();

    /// Forgets the last request.
    void reset();
    bool read_head(std::string& input);
    /// Sets the largest size of this body. Throws if the head already shows that it is larger.
    void limit_body(std::size_t max_size);
    bool read_body(std::string& input);
    bool skip_body(std::string& input);

    bool has_begun() const;
    bool is_done() const;
    HttpRequest& request() { return request_; }
    const HttpRequest& request() const { return request_; }

private:
    struct Parser;

    /// Gives what there is of the body.
    std::string take_body(std::string& input);

    std::unique_ptr<Parser> parser_;
    HttpRequest request_;
    std::size_t max_body_ = 0;
};

struct Page {
    unsigned status = 200;
    std::string_view type = "text/plain; charset=utf-8";
    std::string body;
};

constexpr std::string_view json_type = "application/json";

struct HeadOptions {
    bool keep_alive = false;
    /// The body has no length, and ends with the connection.
    bool streams = false;
    /// Whether the page has controls, which no other page may frame.
    bool has_controls = false;
    std::string_view allow = "GET, HEAD, OPTIONS";
    /// The authentication scheme that a 401 response asks for.
    std::string_view challenge = "Bearer";
};

/// The status line and the headers.
std::string head_of(const Page& page, const HeadOptions& options);

}  // namespace signbus::api
