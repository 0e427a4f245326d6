#pragma once

#include "signbus/site/state/disk.hpp"
#include "sqlite.hpp"
#include "state_paths.hpp"

/// The table of records in the state file. docs/reference/state.md gives the format. The functions
/// block, and throw Error.
namespace signbus::store {

constexpr int format_version = 1;

/// Throws `state_too_new` for the version of a later release.
void check_format_version(std::int64_t version, const std::string& path);

/// Makes an empty state file under another name, and then renames it. So a crash or a full disk
/// leaves no partial file, and a partial file is always a damaged one.
void create_database(const StatePaths& paths);

/// Checks the whole database. Throws `state_damaged` if any part of it is wrong.
site::Disk::Records read_records(sqlite3* database, const std::string& path);

/// The prepared statements that change records.
class RecordWriter {
public:
    explicit RecordWriter(sqlite3* database);
    /// Writes the batch in one transaction. After an error, close the database to roll back.
    void write(const site::Disk::Batch& batch);

private:
    Statement begin_;
    Statement put_;
    Statement remove_;
    Statement commit_;
};

}  // namespace signbus::store
