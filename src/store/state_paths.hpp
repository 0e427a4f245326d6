#pragma once

#include <filesystem>

#include <sys/stat.h>

/// What can be learnt of the state's files, and done with them, without SQLite.
namespace signbus::store {

/// Tells which file is at a path, and whether the file has been written since. Reading it does not
/// open the file: closing any descriptor of a file would drop SQLite's lock on that file.
struct FileVersion {
    explicit FileVersion(const std::string& path);

    bool exists() const { return error == 0; }
    bool is_same_file(const FileVersion& other) const {
        return error == other.error && device == other.device && inode == other.inode;
    }
    bool operator==(const FileVersion&) const = default;

    /// The errno of stat(), or 0.
    int error = 0;
    dev_t device = 0;
    ino_t inode = 0;
    bool is_regular = false;
    std::int64_t size = 0;
    std::pair<std::int64_t, std::int64_t> modified;
};

/// The versions of the database and of its write-ahead log.
struct FileVersions {
    FileVersion database;
    FileVersion log;

    bool are_same_files(const FileVersions& other) const {
        return database.is_same_file(other.database) && log.is_same_file(other.log);
    }
    bool operator==(const FileVersions&) const = default;
};

/// The functions throw Error with the reason `disk_failed`, unless they name another reason.
class StatePaths {
public:
    explicit StatePaths(const std::string& folder);

    const std::string& database() const { return database_; }
    std::string log() const { return database_ + "-wal"; }
    std::filesystem::path folder() const { return std::filesystem::path(database_).parent_path(); }
    /// The device that holds the database, and the mount through which it is reached. Before
    /// Linux 5.8
    /// the mount is 0.
    using Mount = std::pair<dev_t, std::uint64_t>;
    Mount mount() const;
    FileVersions versions() const { return {FileVersion(database_), FileVersion(log())}; }

    /// Returns false if there is no state file yet. Throws `state_damaged` for the kinds of damage
    /// that SQLite would take for a new database.
    bool has_database() const;
    /// The user version in the header. SQLite would touch the folder to read it.
    std::int64_t format_version() const;
    /// Makes the folder if it is missing. Throws unless the folder and the files can be written.
    void prepare_for_writing() const;
    /// Throws if any byte of the files can't be read.
    void check_readable() const;
    /// Throws `state_locked` if another process has the database open for writing.
    void check_unlocked() const;
    /// Moves the database and its log to a new name, and returns that name.
    std::string move_aside() const;
    /// A warning if the service's sandbox discards the folder at each restart, or an empty text.
    std::string sandbox_warning() const;

private:
    std::string database_;
};

}  // namespace signbus::store
