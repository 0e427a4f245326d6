#pragma once

#include <array>
#include <string>
#include <vector>

#include "signbus/api/dispatch/principal.hpp"

namespace signbus::api {

/// Only a token's SHA-256 is kept, so that its text can't reach a log.
using TokenDigest = std::array<unsigned char, 32>;
TokenDigest digest_of(std::string_view token);

struct Token {
    std::string name;
    Role role = Role::read;
    TokenDigest digest{};
    int max_priority = site::max_priority;
};

/// Gives null if no token matches. The search takes the same time whichever token matches.
const Token* find_token(const std::vector<Token>& tokens, const TokenDigest& digest);

}  // namespace signbus::api
