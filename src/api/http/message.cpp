#include "signbus/api/http/message.hpp"

#include <limits>
#include <sstream>

#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/write.hpp>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::api {
namespace {

namespace http = boost::beast::http;

Error body_too_large(std::size_t limit) {
    return {Reason::too_large, "the body is larger than the limit of {} bytes", limit};
}

}  // namespace

struct HttpReader::Parser : http::request_parser<http::buffer_body> {
    Parser() {
        header_limit(max_header);
        body_limit(std::numeric_limits<std::uint64_t>::max());
    }

    /// Takes one part: the head, a chunk's size, or some of the body. False if it needs more.
    bool step(std::string_view& input) {
        boost::system::error_code error;
        const bool in_head = !is_header_done();
        const auto used = put(boost::asio::buffer(input.data(), input.size()), error);
        input.remove_prefix(used);
        head_size += in_head ? used : 0;
        const bool starved = error == http::error::need_more;
        if (error == http::error::header_limit || head_size > max_header ||
            (starved && (in_head ? head_size : 0) + input.size() > max_header)) {
            throw Error(Reason::header_too_large, "bad request: the header is longer than {} bytes",
                        max_header);
        }
        if (error && !starved) {
            throw Error(Reason::bad_request, "bad request: {}", error.message());
        }
        return !starved;
    }

    std::size_t head_size = 0;
};

HttpReader::HttpReader() : parser_(std::make_unique<Parser>()) {}

HttpReader::~HttpReader() = default;

void HttpReader::reset() {
    parser_ = std::make_unique<Parser>();
    request_ = {};
}

bool HttpReader::has_begun() const { return parser_->got_some(); }

bool HttpReader::is_done() const { return parser_->is_done(); }

bool HttpReader::read_head(std::string& input) {
    if (!has_begun()) {  // some clients end a body with a line end of their own
        input.erase(0, input.find_first_not_of("\r\n"));
    }
    std::string_view rest = input;
    while (!parser_->is_header_done() && !rest.empty() && parser_->step(rest)) {
    }
    input.erase(0, input.size() - rest.size());
    if (!parser_->is_header_done()) {
        return false;
    }
    const auto& head = parser_->get();
    const auto field = [&](const char* name) { return std::string(head[name]); };
    request_ = {
        .method = std::string(head.method_string()),
        .target = std::string(head.target()),
        .keep_alive = parser_->keep_alive(),
        .expects_continue = head.version() >= 11 && lower(field("Expect")) == "100-continue",
        .is_http_1_0 = head.version() < 11,
        .host = field("Host"),
        .authorization = field("Authorization"),
        .content_type = field("Content-Type"),
        .content_encoding = field("Content-Encoding"),
        .origin = field("Origin"),
        .fetch_site = field("Sec-Fetch-Site"),
        .requested_with = field("X-Requested-With")};
    // A target may also be a whole URL, whose host then counts.
    auto& target = request_.target;
    if (const auto scheme = target.find("://");
        !target.starts_with('/') && scheme != std::string::npos) {
        const auto path = std::min(target.find('/', scheme + 3), target.size());
        request_.host = target.substr(scheme + 3, path - scheme - 3);
        target = path < target.size() ? target.substr(path) : "/";
    }
    return true;
}

void HttpReader::limit_body(std::size_t max_size) {
    max_body_ = max_size;
    if (parser_->content_length().value_or(0) > max_body_) {
        throw body_too_large(max_body_);
    }
}

std::string HttpReader::take_body(std::string& input) {
    std::string piece(input.size(), '\0');
    auto& room = parser_->get().body();
    room.data = piece.data();
    room.size = piece.size();
    std::string_view rest = input;
    while (!is_done() && !rest.empty() && parser_->step(rest)) {
    }
    input.erase(0, input.size() - rest.size());
    piece.resize(piece.size() - room.size);
    room = {};
    return piece;
}

bool HttpReader::read_body(std::string& input) {
    request_.body += take_body(input);
    if (request_.body.size() > max_body_) {
        throw body_too_large(max_body_);
    }
    return is_done();
}

bool HttpReader::skip_body(std::string& input) {
    take_body(input);
    return is_done();
}

std::string head_of(const Page& page, const HeadOptions& options) {
    http::response<http::empty_body> response(static_cast<http::status>(page.status), 11);
    response.set(http::field::content_type, std::string(page.type));
    response.set(http::field::cache_control, "no-store");
    response.set(http::field::allow, std::string(options.allow));
    response.set("Content-Security-Policy",
                 fmt::format("default-src 'self'; img-src data:; form-action 'none'{}",
                             options.has_controls ? "; frame-ancestors 'none'" : ""));
    response.set("X-Content-Type-Options", "nosniff");
    if (response.result() == http::status::unauthorized) {
        response.set(http::field::www_authenticate,
                     fmt::format(R"({} realm="signbus")", options.challenge));
    } else if (response.result() == http::status::too_many_requests) {
        response.set(http::field::retry_after, "10");
    }
    if (options.streams) {
        // nginx would otherwise hold the lines back until its buffer is full.
        response.set("X-Accel-Buffering", "no");
    } else if (response.result() != http::status::no_content) {
        response.content_length(page.body.size());
    }
    response.set(http::field::connection, options.keep_alive ? "keep-alive" : "close");
    std::ostringstream text;
    text << response.base();
    return text.str();
}

}  // namespace signbus::api
