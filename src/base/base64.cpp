#include "signbus/base/base64.hpp"

#include <boost/beast/core/detail/base64.hpp>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus {

namespace base64 = boost::beast::detail::base64;

std::string to_base64(ByteView bytes) {
    std::string text(base64::encoded_size(bytes.size()), '\0');
    base64::encode(text.data(), bytes.data(), bytes.size());
    return text;
}

Bytes from_base64(std::string_view text) {
    std::string digits(text);
    std::erase_if(digits, [](char c) { return c == '\n' || c == '\r' || c == ' '; });
    digits.erase(digits.find_last_not_of('=') + 1);
    Bytes bytes(base64::decoded_size(digits.size()) + 3);
    const auto [written, read] = base64::decode(bytes.data(), digits.data(), digits.size());
    if (read != digits.size()) {
        throw Error("bad_value", "must be base64, which has no {}", quote(digits.substr(read, 1)));
    }
    bytes.resize(written);
    return bytes;
}

}  // namespace signbus
