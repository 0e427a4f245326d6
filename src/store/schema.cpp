#include "schema.hpp"

#include <boost/crc.hpp>
#include <fcntl.h>
#include <sys/file.h>

#include "signbus/base/descriptor.hpp"

namespace signbus::store {
namespace {

/// SQLite notices damage to its own structure, but not to a row's text.
std::int64_t checksum(std::string_view key, std::string_view value) {
    boost::crc_32_type crc;
    crc.process_bytes(key.data(), key.size());
    crc.process_bytes(value.data(), value.size());
    return crc.checksum();
}

}  // namespace

void check_format_version(std::int64_t version, const std::string& path) {
    if (version > format_version) {
        throw Error(Reason::state_too_new,
                    "{} has format version {}, from a newer signbus; this one reads {}. Upgrade "
                    "again, or move the file away",
                    path, version, format_version);
    }
}

void create_database(const StatePaths& paths) {
    // Without this lock, one daemon could replace the file that another has just made.
    const Descriptor folder(open(paths.folder().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (flock(folder.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        throw Error(Reason::state_locked, "its folder is locked");
    }
    if (paths.has_database()) {
        return;
    }
    const auto draft = paths.database() + ".new";
    for (const char* suffix : {"", "-wal", "-journal"}) {
        unlink((draft + suffix).c_str());
    }
    // Each change appends the pages that it touches to the log, so small pages spare the flash.
    // The switch to a log comes last, so that the table is in the file itself, and synced.
    auto database = open_database(draft, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    execute(
        database.get(),
        fmt::format(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = FULL; PRAGMA page_size = 1024;"
            "PRAGMA journal_mode = OFF; BEGIN;"
            "CREATE TABLE record (key TEXT PRIMARY KEY, value TEXT NOT NULL, crc INTEGER NOT NULL);"
            "PRAGMA user_version = {}; COMMIT; PRAGMA journal_mode = WAL",
            format_version));
    database.reset();
    if (rename(draft.c_str(), paths.database().c_str()) != 0) {
        throw Error(Reason::disk_failed, "can't create it: {}", system_error_text());
    }
    // The name must be on the disk before the log's name is. Some file systems can't sync a folder.
    fsync(folder.get());
}

site::Disk::Records read_records(sqlite3* database, const std::string& path) {
    const auto version = std::stoll(query(database, "PRAGMA user_version"));
    check_format_version(version, path);
    if (version != format_version) {
        throw Error(Reason::state_damaged, "it is not a signbus state file");
    }
    if (const auto verdict = query(database, "PRAGMA integrity_check(1)"); verdict != "ok") {
        throw Error(Reason::state_damaged, "{}", verdict);
    }
    site::Disk::Records records;
    for (Statement rows(database, "SELECT key, value, crc FROM record"); rows.step();) {
        const auto& [key, value] = *records.emplace(rows.text(0), rows.text(1)).first;
        if (checksum(key, value) != rows.integer(2)) {
            throw Error(Reason::state_damaged, "a record fails its checksum");
        }
    }
    return records;
}

RecordWriter::RecordWriter(sqlite3* database)
    : begin_(database, "BEGIN"),
      put_(database,
           "INSERT INTO record VALUES (?1, ?2, ?3) ON CONFLICT (key) DO UPDATE SET "
           "value = ?2, crc = ?3"),
      remove_(database, "DELETE FROM record WHERE key = ?1"),
      commit_(database, "COMMIT") {}

void RecordWriter::write(const site::Disk::Batch& batch) {
    begin_.step();
    batch([&](const std::string& key, const std::string& value) {
        (value.empty() ? remove_ : put_.bind(2, value).bind(3, checksum(key, value)))
            .bind(1, key)
            .step();
    });
    commit_.step();
}

}  // namespace signbus::store
