#include "signbus/api/json/tokens.hpp"

#include <openssl/crypto.h>
#include <openssl/sha.h>

#include "signbus/base/bytes.hpp"

namespace signbus::api {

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
