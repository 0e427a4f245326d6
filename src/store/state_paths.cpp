#include "state_paths.hpp"

#include <array>
#include <fstream>

#include <fcntl.h>
#include <unistd.h>

#include "signbus/base/bytes.hpp"
#include "signbus/base/descriptor.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/file.hpp"

namespace signbus::store {
namespace {

namespace fs = std::filesystem;

/// From SQLite's "Database File Format".
constexpr std::int64_t header_size = 100;
constexpr std::size_t user_version_offset = 60;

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

FileVersion::FileVersion(const std::string& path) {
    struct stat status{};
    if (stat(path.c_str(), &status) != 0) {
        error = errno;
        return;
    }
    device = status.st_dev;
    inode = status.st_ino;
    is_regular = S_ISREG(status.st_mode);
    size = status.st_size;
    modified = {status.st_mtim.tv_sec, status.st_mtim.tv_nsec};
}

StatePaths::StatePaths(const std::string& folder) : database_(fs::path(folder) / "state.db") {
    // SQLite keeps the log beside the target of a link.
    std::error_code error;
    for (int links = 0; links < 8 && fs::is_symlink(database_, error); ++links) {
        database_ = fs::path(database_).parent_path() / fs::read_symlink(database_, error);
    }
}

StatePaths::Mount StatePaths::mount() const {
    struct statx status{};
    const bool known = statx(AT_FDCWD, database_.c_str(), 0, STATX_MNT_ID, &status) == 0 &&
                       (status.stx_mask & STATX_MNT_ID) != 0;
    return {FileVersion(database_).device, known ? status.stx_mnt_id : 0};
}

bool StatePaths::has_database() const {
    const auto files = versions();
    for (const auto* file : {&files.database, &files.log}) {
        if (file->exists() ? !file->is_regular : file->error != ENOENT) {
            throw Error(Reason::disk_failed, "can't read it: {}",
                        file->exists() ? "it or its log is not a regular file"
                                       : std::generic_category().message(file->error));
        }
    }
    if (!files.database.exists() && files.log.exists()) {
        throw Error(Reason::state_damaged, "only its log is left");
    }
    if (files.database.exists() && files.database.size < header_size) {
        throw Error(Reason::state_damaged, "it is cut to {} bytes", files.database.size);
    }
    return files.database.exists();
}

std::int64_t StatePaths::format_version() const {
    std::string header(header_size, '\0');
    std::ifstream(database_, std::ios::binary).read(header.data(), std::ssize(header));
    const auto bytes = bytes_of(header);
    return header.starts_with("SQLite format 3")
               ? (std::int64_t{word_at(bytes, user_version_offset)} << 16) |
                     word_at(bytes, user_version_offset + 2)
               : 0;
}

void StatePaths::prepare_for_writing() const {
    make_folder(folder());
    // SQLite would open a read-only file for reading, and give a new log the same permissions.
    for (const auto& path : {database_, log()}) {
        if (access(path.c_str(), R_OK | W_OK) != 0 && errno != ENOENT) {
            const auto cause = system_error_text();
            throw Error(Reason::disk_failed, "can't open {} for writing: {}",
                        fs::path(path).filename().string(), cause);
        }
    }
}

void StatePaths::check_readable() const {
    for (const auto& path : {database_, log()}) {
        const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
        std::array<char, 4096> buffer{};
        ssize_t size = file ? 1 : -1;
        while (size > 0) {
            size = read(file.get(), buffer.data(), buffer.size());
        }
        if (size < 0 && errno != ENOENT) {
            throw Error(Reason::disk_failed, "can't read it: {}", system_error_text());
        }
    }
}

void StatePaths::check_unlocked() const {
    const Descriptor file(open(database_.c_str(), O_RDONLY | O_CLOEXEC));
    struct flock whole_file{};
    whole_file.l_type = F_RDLCK;
    if (file && fcntl(file.get(), F_GETLK, &whole_file) == 0 && whole_file.l_type != F_UNLCK) {
        throw Error(Reason::state_locked, "it is locked");
    }
}

std::string StatePaths::move_aside() const {
    std::error_code error;
    std::string aside;
    for (int number = 1;
         aside.empty() || fs::exists(aside, error) || fs::exists(aside + "-wal", error); ++number) {
        aside = fmt::format("{}.damaged-{}", database_, number);
    }
    // The database goes first. Without its log, it could pass for a whole but older state.
    std::string kept;
    for (const std::string suffix : {"", "-wal"}) {
        fs::rename(database_ + suffix, aside + suffix, error);
        if (error && error != std::errc::no_such_file_or_directory) {
            throw Error(Reason::disk_failed, "it is damaged, and can't be moved aside: {}",
                        error.message());
        }
        if (!error && kept.empty()) {
            kept = aside + suffix;
        }
    }
    return kept;
}

std::string StatePaths::sandbox_warning() const {
    const auto hint = sandbox_hint(database_);
    return hint.empty() ? ""
                        : fmt::format("{} is lost at each restart{}, so {}", database_, hint,
                                      sandbox_advice());
}

}  // namespace signbus::store
