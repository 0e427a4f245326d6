#pragma once

#include <optional>
#include <string>
#include <unordered_map>

#include "signbus/site/state/saver.hpp"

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
        /// The zone's name, a newline, which no name holds, and the key.
        std::string id;
        std::int64_t number = 0;
        int delta = 0;
    };

    void put(std::shared_ptr<const Entry> entry);

    Saver& saver_;
    std::unordered_map<std::string_view, int> deltas_;
    /// By number, modulo the capacity.
    std::vector<std::shared_ptr<const Entry>> ring_;
    std::int64_t next_number_ = 0;
};

}  // namespace signbus::site
