#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "signbus/base/problem.hpp"

namespace signbus::site {

/// Receives the reason why a change was not saved, or an empty text if the change was saved.
using Saved = std::function<void(const std::string& error)>;

/// The place where the state is kept, as a JSON text for each key.
class Disk {
public:
    using Records = std::map<std::string, std::string>;

    /// What a state file held when it was opened.
    struct Contents {
        Records records;
        /// What an operator should know although saving works, such as a file that was damaged.
        Problem problem;
        /// Why nothing can be saved now. If the file could not be read either, `records` is empty,
        /// and a later write reports the records.
        std::string error;
        /// The name of this boot of the machine. The monotonic clock runs on within one boot.
        std::string boot;
    };

    struct WriteResult {
        /// Empty unless the write failed.
        std::string error;
        /// Set when the file is not the one that was last read or written. The batch then counts
        /// as not written, and the caller must write all of its records again.
        std::optional<Contents> other_file;
    };

    /// Receives one record. An empty text deletes the key.
    using Sink = std::function<void(const std::string& key, const std::string& text)>;
    /// Makes the texts of the records. That can take long, so any thread may call a batch.
    using Batch = std::function<void(const Sink&)>;

    virtual ~Disk() = default;
    /// Blocks. Throws Error if the state must not be used.
    virtual Contents load() = 0;
    /// Writes all of the batch or none of it, and calls back later. An empty batch writes nothing,
    /// but still finds out whether the file is in place and can be opened for writing.
    virtual void write(Batch batch, std::function<void(WriteResult)> done) = 0;

    /// The disk calls this within seconds when something else has removed or changed the file. The
    /// next write tells what is there now.
    std::function<void()> on_file_changed;
};

}  // namespace signbus::site
