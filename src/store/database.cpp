#include "database.hpp"

#include <filesystem>
#include <fstream>

#include <boost/crc.hpp>
#include <unistd.h>

#include "signbus/base/bytes.hpp"
#include "signbus/base/file.hpp"
#include "signbus/base/log.hpp"

namespace signbus::store {
namespace {

namespace fs = std::filesystem;

/// SQLite notices damage to its own structure, but not to a row's text.
std::int64_t checksum(std::string_view key, std::string_view value) {
    boost::crc_32_type crc;
    crc.process_bytes(key.data(), key.size());
    crc.process_bytes(value.data(), value.size());
    return crc.checksum();
}

/// The user version in an SQLite header, read without SQLite, which would touch the folder.
std::int64_t version_in_header(const std::string& path) {
    std::string header(64, '\0');
    std::ifstream(path, std::ios::binary).read(header.data(), std::ssize(header));
    const auto bytes = bytes_of(header);
    return header.starts_with("SQLite format 3")
               ? (std::int64_t{word_at(bytes, 60)} << 16) | word_at(bytes, 62)
               : 0;
}

std::string sandbox_advice() {
    return fmt::format(R"(use "state_dir: {}")", std::getenv("STATE_DIRECTORY"));
}

/// SQLite's own error would be that of its last try, which is to open the file for reading.
void make_folder(const fs::path& folder) {
    std::error_code error;
    fs::create_directories(folder, error);
    if (!error && access(folder.c_str(), W_OK) != 0) {
        error.assign(errno, std::generic_category());
    }
    if (!error) {
        return;
    }
    auto advice = sandbox_hint(folder);
    if (!advice.empty()) {
        advice += ", so " + sandbox_advice();
    } else if (in_sandbox() && error == std::errc::read_only_file_system) {
        advice = fmt::format(
            R"(; the service's sandbox protects it, so {}, or add "ReadWritePaths={}" under )"
            R"([Service] with "systemctl edit signbusd"; then restart)",
            sandbox_advice(), folder.string());
    }
    throw Error(Reason::disk_failed, "can't write in {}: {}{}", folder.string(), error.message(),
                advice);
}

}  // namespace

Database::Database(const std::string& folder, bool sync_every_write)
    : path_(fs::path(folder) / "state.db"), sync_every_write_(sync_every_write) {}

site::Disk::Contents Database::load() {
    try {
        open();
        site::Disk::Contents contents{read_records()};
        sqlite3_db_config(database_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
        if (const auto hint = sandbox_hint(path_); !hint.empty()) {
            contents.notice =
                fmt::format("{} is lost at each restart{}, so {}", path_, hint, sandbox_advice());
            log::error("{}", contents.notice);
        }
        return contents;
    } catch (const Error& error) {
        close();
        const Reason reason = error.reason();
        if (reason == Reason::state_too_new) {
            throw;
        }
        if (reason == Reason::state_locked) {
            throw Error(Reason::state_locked,
                        "{} is in use by another signbusd; give each its own state_dir", path_);
        }
        auto notice = reason == Reason::state_damaged
                          ? set_aside(error.what())
                          : fmt::format("can't open {}: {}", path_, error.what());
        log::error("{}", notice);
        return {{}, std::move(notice)};
    }
}

void Database::check_version(std::int64_t version) const {
    if (version > format_version) {
        throw Error(Reason::state_too_new,
                    "{} has format version {}, from a newer signbus; this one reads {}. Upgrade "
                    "again, or move the file away",
                    path_, version, format_version);
    }
}

void Database::open() {
    check_version(version_in_header(path_));
    make_folder(fs::path(path_).parent_path());
    sqlite3* database = nullptr;
    const int code = sqlite3_open_v2(path_.c_str(), &database,
                                     SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, nullptr);
    database_.reset(database, sqlite3_close);
    check(database, code);
    // Until it is known to be ours and whole, closing it must change nothing.
    sqlite3_db_config(database, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
    execute(database, "PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = -256");
    create_if_new();
    execute(database, fmt::format("PRAGMA synchronous = {}; BEGIN IMMEDIATE; COMMIT",
                                  sync_every_write_ ? "FULL" : "NORMAL"));
}

void Database::create_if_new() {
    auto* database = database_.get();
    const auto version = std::stoll(query(database, "PRAGMA user_version"));
    check_version(version);
    if (version == format_version) {
        return;
    }
    if (query(database, "SELECT count(*) FROM sqlite_schema") != "0") {
        throw Error(Reason::state_damaged, "it is not a signbus state file");
    }
    // Each change appends the pages that it touches to the log, so small pages spare the flash.
    execute(
        database,
        fmt::format(
            "PRAGMA page_size = 1024; PRAGMA journal_mode = WAL; BEGIN;"
            "CREATE TABLE record (key TEXT PRIMARY KEY, value TEXT NOT NULL, crc INTEGER NOT NULL);"
            "PRAGMA user_version = {}; COMMIT; PRAGMA wal_checkpoint",
            format_version));
}

std::map<std::string, std::string> Database::read_records() {
    if (const auto verdict = query(database_.get(), "PRAGMA integrity_check(1)"); verdict != "ok") {
        throw Error(Reason::state_damaged, "{}", verdict);
    }
    std::map<std::string, std::string> records;
    for (Statement rows(database_.get(), "SELECT key, value, crc FROM record"); rows.step();) {
        const auto& [key, value] = *records.emplace(rows.text(0), rows.text(1)).first;
        if (checksum(key, value) != rows.integer(2)) {
            throw Error(Reason::state_damaged, "a record fails its checksum");
        }
    }
    return records;
}

std::string Database::set_aside(const std::string& cause) {
    std::error_code error;
    std::string aside;
    for (int number = 1; aside.empty() || fs::exists(aside, error); ++number) {
        aside = fmt::format("{}.damaged-{}", path_, number);
    }
    fs::rename(path_ + "-wal", aside + "-wal", error);
    fs::rename(path_, aside, error);
    return fmt::format("{} is damaged ({}), so the gateway started with no state; {}", path_, cause,
                       error ? "it can't be moved: " + error.message() : "it is kept as " + aside);
}

void Database::close() {
    statements_.reset();
    database_.reset();
}

void Database::write(const site::Disk::Batch& batch) {
    try {
        if (!database_) {
            open();
            sqlite3_db_config(database_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
        }
        auto* database = database_.get();
        if (!statements_) {
            statements_ = {
                {database, "BEGIN"},
                {database,
                 "INSERT INTO record VALUES (?1, ?2, ?3) ON CONFLICT (key) DO UPDATE SET "
                 "value = ?2, crc = ?3"},
                {database, "DELETE FROM record WHERE key = ?1"},
                {database, "COMMIT"}};
        }
        Statements& sql = *statements_;
        sql.begin.step();
        batch([&](const std::string& key, const std::string& value) {
            (value.empty() ? sql.remove : sql.put.bind(2, value).bind(3, checksum(key, value)))
                .bind(1, key)
                .step();
        });
        sql.commit.step();
    } catch (const std::exception& error) {
        close();  // which rolls back; the next write starts afresh
        throw Error(Reason::disk_failed, "{}: {}", path_, error.what());
    }
}

void Database::sync() {
    // Syncing the log is enough, and writes half as much as a checkpoint would.
    sqlite3_file* log = nullptr;
    if (database_ &&
        sqlite3_file_control(database_.get(), "main", SQLITE_FCNTL_JOURNAL_POINTER,
                             static_cast<void*>(&log)) == SQLITE_OK &&
        log != nullptr && log->pMethods != nullptr &&
        log->pMethods->xSync(log, SQLITE_SYNC_NORMAL) != SQLITE_OK) {
        throw Error(Reason::disk_failed, "{}: syncing failed: {}", path_, system_error_text());
    }
}

}  // namespace signbus::store
