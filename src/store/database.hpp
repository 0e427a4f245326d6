#pragma once

#include <optional>

#include "signbus/site/state/disk.hpp"
#include "sqlite.hpp"

namespace signbus::store {

/// The SQLite file of records. Its calls block. docs/reference/state.md gives the format.
class Database {
public:
    static constexpr int format_version = 1;

    Database(const std::string& folder, bool sync_every_write);

    /// Opens and reads it. A damaged file is set aside. Throws Error only if the file is another
    /// daemon's or a later version's, and leaves it untouched.
    site::Disk::Contents load();
    /// All or none; once it returns, killing the process loses nothing. Throws Error.
    void write(const site::Disk::Batch& batch);
    /// Once it returns, a power cut loses nothing. Throws Error.
    void sync();
    void close();

private:
    void open();
    void create_if_new();
    void check_version(std::int64_t version) const;
    std::map<std::string, std::string> read_records();
    std::string set_aside(const std::string& cause);

    std::string path_;
    bool sync_every_write_;
    std::shared_ptr<sqlite3> database_;
    /// Prepared at the first write.
    struct Statements {
        Statement begin;
        Statement put;
        Statement remove;
        Statement commit;
    };
    std::optional<Statements> statements_;
};

}  // namespace signbus::store
