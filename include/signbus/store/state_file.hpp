#pragma once

#include "signbus/site/ledger.hpp"

struct sqlite3;

namespace signbus::store {

/// The SQLite file of records. Its calls block. docs/state.md gives the format.
class StateFile {
public:
    static constexpr int format_version = 1;

    struct Contents {
        site::Records records;
        /// What went wrong, if the file was damaged or couldn't be opened.
        std::string notice;
    };

    StateFile(const std::string& folder, bool sync_every_write);

    /// Opens and reads it. A damaged file is set aside. Throws Error only if the file is another
    /// daemon's or a later version's, and leaves it untouched.
    Contents load();
    /// All or none; once it returns, killing the process loses nothing. Throws Error.
    void write(const site::Records& records);
    /// Once it returns, a power cut loses nothing. Throws Error.
    void sync();
    void close() { database_.reset(); }

private:
    void open();
    void create_if_new();
    void check_version(std::int64_t version) const;
    site::Records read_records();
    std::string set_aside(const std::string& cause);

    std::string path_;
    bool sync_every_write_;
    std::shared_ptr<sqlite3> database_;
};

}  // namespace signbus::store
