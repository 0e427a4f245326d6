#pragma once

#include <map>
#include <optional>
#include <string>

#include "signbus/site/saver.hpp"

namespace signbus::site {

/// The keys of the latest relative changes, so that one sent again is known for a retry.
class RetryKeys {
public:
    static constexpr std::size_t capacity = 10'000;
    static constexpr std::size_t max_key_size = 128;
    static constexpr std::string_view prefix = "key/";

    explicit RetryKeys(Saver& saver) : saver_(saver) {}

    /// The change that the key came with, if it is remembered.
    std::optional<int> find(const std::string& zone, const std::string& key) const;
    /// Forgets the oldest if need be.
    void add(const std::string& zone, const std::string& key, int delta);
    void restore(const Value& saved);

private:
    struct Entry {
        std::int64_t number;
        int delta;
    };
    using ByKey = std::map<std::pair<std::string, std::string>, Entry>;

    /// Gives its place in the ring.
    std::size_t put(const std::string& zone, const std::string& key, Entry entry);

    Saver& saver_;
    ByKey by_key_;
    std::map<std::size_t, ByKey::iterator> by_place_;
    std::int64_t next_number_ = 0;
};

}  // namespace signbus::site
