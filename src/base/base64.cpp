#include "signbus/base/base64.hpp"

#include <openssl/evp.h>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus {

std::string to_base64(ByteView bytes) {
    Bytes text(((bytes.size() + 2) / 3 * 4) + 1);
    text.resize(EVP_EncodeBlock(text.data(), bytes.data(), static_cast<int>(bytes.size())));
    return std::string(text_of(text));
}

Bytes from_base64(std::string_view text) {
    std::string digits(text);
    std::erase_if(digits, [](char c) { return c == '\n' || c == '\r' || c == ' '; });
    digits.erase(digits.find_last_not_of('=') + 1);
    // OpenSSL does not say which character is wrong, and it accepts some characters that are not
    // base64.
    for (const char c : digits) {
        if ((c < 'A' || c > 'Z') && (c < 'a' || c > 'z') && (c < '/' || c > '9') && c != '+') {
            throw Error(Reason::bad_value, "must be base64, which has no {}", quote({&c, 1}));
        }
    }
    // OpenSSL decodes only whole groups of four characters.
    const auto size = digits.size() * 3 / 4;
    digits.resize((digits.size() + 3) / 4 * 4, 'A');
    Bytes bytes((digits.size() / 4 * 3) + 1);
    EVP_DecodeBlock(bytes.data(), bytes_of(digits).data(), static_cast<int>(digits.size()));
    bytes.resize(size);
    return bytes;
}

}  // namespace signbus
