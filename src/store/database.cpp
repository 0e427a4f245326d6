#include "database.hpp"

#include <utility>

#include <unistd.h>

#include "signbus/base/log.hpp"

namespace signbus::store {
namespace {

Problem logged(ProblemCode code, std::string message) {
    log::error("{}", message);
    return {code, std::move(message)};
}

/// Closing a connection merges the log into the database, and deletes the log by its name.
void set_checkpoint_on_close(const Connection& connection, bool on) {
    sqlite3_db_config(connection.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, on ? 0 : 1, nullptr);
}

std::string file_uri(const std::string& path) {
    std::string uri = "file://";
    for (const char c : std::filesystem::absolute(path).string()) {
        uri +=
            c == '%' || c == '?' || c == '#' ? fmt::format("%{:02X}", int{c}) : std::string(1, c);
    }
    return uri;
}

}  // namespace

site::Disk::Contents Database::load() {
    site::Disk::Contents contents;
    const auto throw_if_not_ours = [&](const Error& error) {
        if (error.reason() == Reason::state_too_new || error.reason() == Reason::state_locked) {
            throw Error(error.reason(), "{}", describe_failure(error));
        }
    };
    try {
        contents.records = open_and_read();
    } catch (const Error& error) {
        close();
        throw_if_not_ours(error);
        contents.error = describe_failure(error);
    }
    try {
        if (!contents.error.empty()) {
            contents.records = read_without_writing();
        }
    } catch (const Error& error) {
        throw_if_not_ours(error);
        if (error.reason() == Reason::state_damaged) {
            damage_ = logged(ProblemCode::state_damaged,
                             fmt::format("{} is damaged ({}), so the gateway started with no state",
                                         paths_.database(), error.what()));
        } else {
            log::error("the gateway starts with no state, and loads it once it can: {}",
                       describe_failure(error));
        }
    }
    if (const auto warning = paths_.sandbox_warning(); !warning.empty()) {
        log::error("{}", warning);
    }
    contents.problem = problem();
    return contents;
}

Problem Database::problem() const {
    const auto warning = paths_.sandbox_warning();
    return damage_.or_else(warning.empty() ? other_disk_
                                           : Problem(ProblemCode::state_not_kept, warning));
}

std::string Database::describe_failure(const std::exception& error) const {
    const auto* known = dynamic_cast<const Error*>(&error);
    if (known != nullptr && known->reason() == Reason::state_too_new) {
        return error.what();
    }
    if (known != nullptr && known->reason() == Reason::state_locked) {
        return fmt::format("{} is in use by another signbusd; give each its own state_dir",
                           paths_.database());
    }
    return fmt::format("{}: {}", paths_.database(), error.what());
}

void Database::open() {
    paths_.prepare_for_writing();
    if (!paths_.has_database()) {
        create_database(paths_);
    }
    check_format_version(paths_.format_version(), paths_.database());
    const FileVersion before(paths_.database());
    connection_ = open_database(paths_.database(), SQLITE_OPEN_READWRITE);
    // Until the file is known to be ours and whole, closing it must change nothing.
    set_checkpoint_on_close(connection_, false);
    execute(connection_.get(),
            fmt::format("PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = -256;"
                        "PRAGMA synchronous = {}; BEGIN IMMEDIATE; COMMIT",
                        sync_every_write_ ? "FULL" : "NORMAL"));
    opened_ = paths_.versions();
    if (!opened_->database.is_same_file(before)) {
        throw Error(Reason::disk_failed, "it was replaced while it was being opened");
    }
}

site::Disk::Records Database::open_and_read() {
    const bool existed = FileVersion(paths_.database()).exists();
    site::Disk::Records records;
    try {
        open();
        records = read_records(connection_.get(), paths_.database());
    } catch (const Error& error) {
        close();
        if (error.reason() != Reason::state_damaged) {
            throw;
        }
        // SQLite reports EIO as damage, but a disk that fails to read may recover.
        paths_.check_readable();
        const auto aside = paths_.move_aside();
        damage_ = logged(
            ProblemCode::state_damaged,
            fmt::format("{} is damaged ({}), so the gateway {}; it is kept as {}",
                        paths_.database(), error.what(),
                        mount_ ? "saves its state in a new file" : "started with no state", aside));
        open();
    }
    known_ = opened_;
    const auto mount = paths_.mount();
    if (std::exchange(mount_, mount).value_or(mount) != mount) {
        other_disk_ = existed ? Problem()
                              : logged(ProblemCode::state_not_kept,
                                       fmt::format("the disk that held {} is no longer mounted "
                                                   "there, so the state is saved on another disk; "
                                                   "mount the first disk again before a restart, "
                                                   "or its older state comes back",
                                                   paths_.database()));
    }
    return records;
}

site::Disk::Records Database::read_without_writing() {
    if (!paths_.has_database()) {
        return {};
    }
    check_format_version(paths_.format_version(), paths_.database());
    paths_.check_readable();
    paths_.check_unlocked();
    // To read a log, SQLite needs a shared-memory file or an exclusive lock, and a read-only disk
    // allows neither. With no locking at all, it keeps the log's index in memory. It would still
    // try to create a log that is missing, unless it is told that the database is immutable.
    const auto files = paths_.versions();
    const auto connection =
        open_database(file_uri(paths_.database()) + (files.log.exists() ? "" : "?immutable=1"),
                      SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, "unix-none");
    set_checkpoint_on_close(connection, false);
    execute(connection.get(), "PRAGMA locking_mode = EXCLUSIVE");
    auto records = read_records(connection.get(), paths_.database());
    known_ = files;
    mount_ = paths_.mount();
    return records;
}

void Database::close() {
    if (connection_) {
        set_checkpoint_on_close(connection_, known_ && !was_changed());
    }
    writer_.reset();
    connection_.reset();
    opened_.reset();
}

void Database::forget_file() {
    log::warning("{} was removed, replaced or changed by something else", paths_.database());
    // A log that has lost its database would damage whichever database takes that place.
    const auto now = paths_.versions();
    if (opened_ && now.log.is_same_file(opened_->log) &&
        !now.database.is_same_file(opened_->database)) {
        unlink(paths_.log().c_str());
    }
    known_.reset();
    close();
}

bool Database::write_if_in_place(const site::Disk::Batch& batch) {
    if (paths_.versions() != known_) {
        return false;
    }
    if (!connection_) {
        open();
    }
    (writer_ ? *writer_ : writer_.emplace(connection_.get())).write(batch);
    // The files may have gone during the write.
    known_ = paths_.versions();
    return opened_ && known_->are_same_files(*opened_);
}

site::Disk::WriteResult Database::write(const site::Disk::Batch& batch) {
    try {
        if (known_) {
            if (write_if_in_place(batch)) {
                return {};
            }
            forget_file();
        }
        auto records = open_and_read();
        return {.other_file = site::Disk::Contents{std::move(records), problem()}};
    } catch (const std::exception& error) {
        const auto* cause = dynamic_cast<const Error*>(&error);
        if (cause != nullptr && cause->reason() == Reason::state_damaged) {
            known_.reset();  // so the next write checks the whole file, and moves it aside
        }
        roll_back();
        return {.error = describe_failure(error)};
    }
}

void Database::roll_back() {
    // A failed write and the closing can change the files, but not the records in them. Closing
    // also merges the log into the database, which can make room on a full disk.
    const auto now = paths_.versions();
    const bool in_place =
        known_ && (opened_ ? now.are_same_files(*opened_) : now.database == known_->database);
    known_ = in_place ? std::optional(now) : std::nullopt;
    close();
    known_ = in_place ? std::optional(paths_.versions()) : std::nullopt;
}

void Database::sync() {
    // Syncing the log is enough, and writes half as much as a checkpoint would.
    sqlite3_file* log = nullptr;
    if (connection_ &&
        sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_JOURNAL_POINTER,
                             static_cast<void*>(&log)) == SQLITE_OK &&
        log != nullptr && log->pMethods != nullptr &&
        log->pMethods->xSync(log, SQLITE_SYNC_NORMAL) != SQLITE_OK) {
        throw Error(Reason::disk_failed, "{}: syncing failed: {}", paths_.database(),
                    system_error_text());
    }
}

}  // namespace signbus::store
