#include "signbus/api/json/tokens.hpp"

#include <array>

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include "signbus/base/bytes.hpp"

namespace signbus::api {

std::string_view name(Role role) {
    constexpr std::array<std::string_view, 4> names{"none", "read", "write", "admin"};
    return names.at(static_cast<std::size_t>(role));
}

TokenDigest digest_of(std::string_view token) {
    TokenDigest digest{};
    SHA256(bytes_of(token).data(), token.size(), digest.data());
    return digest;
}

const Token* find_token(const std::vector<Token>& tokens, const TokenDigest& digest) {
    const Token* found = nullptr;
    for (const auto& token : tokens) {
        if (CRYPTO_memcmp(token.digest.data(), digest.data(), digest.size()) == 0) {
            found = &token;
        }
    }
    return found;
}

}  // namespace signbus::api
