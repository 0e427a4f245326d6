#pragma once

#include <optional>
#include <string>
#include <unordered_map>

#include "signbus/site/state/saver.hpp"

namespace signbus::site {

/// The keys of the latest relative changes. A change that comes again with its key is a retry.
class RetryKeys {
public:
    static constexpr std::size_t capacity = 10'000;
    static constexpr std::size_t max_key_size = 128;
    static constexpr std::string_view prefix = "key/";

    struct Entry {
        /// The zone's name, a newline and the key. No name holds a newline.
        std::string id;
        /// Counts up with each key that is added.
        std::int64_t number = 0;
        int delta = 0;
    };

    explicit RetryKeys(Saver& saver) : saver_(saver) {}

    /// The change that the key came with, if the key is remembered.
    std::optional<int> find(const std::string& zone, const std::string& key) const;
    /// Forgets the oldest key if there is no room.
    void add(const std::string& zone, const std::string& key, int delta);

    /// Throws Error if the saved record is wrong.
    static Entry read(const Value& saved);
    /// Takes a key that the disk has already.
    void restore(Entry entry);
    /// Adds the keys of another state file as the oldest keys, and saves every key again.
    void merge_and_save(std::vector<Entry> found);

private:
    void add(std::string id, int delta);
    void insert(std::shared_ptr<const Entry> entry);

    Saver& saver_;
    std::unordered_map<std::string_view, int> deltas_;
    /// The index of an entry is its number modulo the capacity.
    std::vector<std::shared_ptr<const Entry>> ring_;
    std::int64_t next_number_ = 0;
};

}  // namespace signbus::site
