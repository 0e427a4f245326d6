#pragma once

#include <functional>
#include <map>
#include <string>

namespace signbus::site {

/// Takes what went wrong, or an empty text.
using Saved = std::function<void(const std::string& error)>;

/// Where the state is kept: a JSON text for each key.
class Disk {
public:
    struct Contents {
        std::map<std::string, std::string> records;
        /// What an operator should know about the opening, such as a damaged file.
        std::string notice;
        /// Names this boot of the machine, within which the monotonic clock runs on.
        std::string boot;
    };

    /// Takes a record. An empty text deletes its key.
    using Sink = std::function<void(const std::string& key, const std::string& text)>;
    /// Makes the texts, which can take long, so any thread may call it.
    using Batch = std::function<void(const Sink&)>;

    virtual ~Disk() = default;
    /// Blocks. Throws Error if the state mustn't be used.
    virtual Contents load() = 0;
    /// Writes all or none, and calls back later.
    virtual void write(Batch batch, Saved saved) = 0;
};

}  // namespace signbus::site
