#pragma once

#include <optional>

#include "schema.hpp"

namespace signbus::store {

/// Keeps the state file open, and notices when something else removes or changes the file. All
/// calls block.
class Database {
public:
    Database(const std::string& folder, bool sync_every_write)
        : paths_(folder), sync_every_write_(sync_every_write) {}

    /// Opens and reads the file, even if the file can't be written. A damaged file is moved aside.
    /// Throws Error only if the file belongs to another daemon or to a later release, and leaves
    /// such a file untouched.
    site::Disk::Contents load();
    /// Writes all of the batch or none of it. After a success, killing the process loses nothing.
    site::Disk::WriteResult write(const site::Disk::Batch& batch);
    /// After this returns, a power cut loses nothing. Throws Error.
    void sync();
    /// True if something else has removed or changed the open files. This only reads.
    bool was_changed() const { return connection_ && paths_.versions() != known_; }
    void close();

private:
    void open();
    /// Opens whatever is at the path now, or a new file if there is none or if it is damaged.
    site::Disk::Records open_and_read();
    site::Disk::Records read_without_writing();
    /// Returns false if the batch is not in the file that is at the path now.
    bool write_if_in_place(const site::Disk::Batch& batch);
    void forget_file();
    void roll_back();
    Problem problem() const;
    std::string describe_failure(const std::exception& error) const;

    StatePaths paths_;
    bool sync_every_write_;
    Connection connection_;
    std::optional<RecordWriter> writer_;
    /// The files that `connection_` has open.
    std::optional<FileVersions> opened_;
    /// The files as this process last read or wrote them. It is empty if the caller has not been
    /// told what the files hold.
    std::optional<FileVersions> known_;
    /// The disk on which the caller last had a file.
    std::optional<StatePaths::Mount> mount_;
    Problem damage_;
    Problem other_disk_;
};

}  // namespace signbus::store
