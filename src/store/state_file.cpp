#include "signbus/store/state_file.hpp"

#include <fstream>
#include <utility>

#include "database.hpp"
#include "signbus/base/log.hpp"

namespace signbus::store {
namespace {

/// How often the path is checked while nothing is written. inotify would miss mounts, and the
/// renaming of a parent folder.
constexpr Duration watch_interval = 2s;

std::string first_word_of(const char* path) {
    std::string word;
    std::ifstream(path) >> word;
    return word;
}

std::string attempt(const std::function<void()>& action) {
    try {
        action();
        return "";
    } catch (const std::exception& error) {
        return error.what();
    }
}

}  // namespace

StateFile::StateFile(net::Loop& loop, const StoreConfig& config)
    : loop_(loop),
      sync_interval_(config.sync_interval),
      file_(std::make_shared<Database>(config.folder, config.sync_interval == 0s)),
      worker_(loop) {}

StateFile::~StateFile() {
    worker_.run([file = file_] {
        attempt([&] { file->sync(); });
        file->close();
        return nullptr;
    });
    if (!worker_.wait(10s)) {
        log::error("the disk did not finish saving the state");
    }
}

StateFile::Contents StateFile::load() {
    auto contents = file_->load();
    contents.boot = first_word_of("/proc/sys/kernel/random/boot_id");
    watch_.set_after(watch_interval);
    return contents;
}

void StateFile::write(Batch batch, std::function<void(WriteResult)> done) {
    if (sync_interval_ > 0s) {
        sync_.set_by(loop_.now() + sync_interval_);
    }
    worker_.run([this, file = file_, batch = std::move(batch), done = std::move(done)] {
        return [this, done, result = file->write(batch)]() mutable {
            if (result.error.empty() && !result.other_file) {
                result.error = std::exchange(sync_error_, {});
            }
            done(std::move(result));
        };
    });
}

void StateFile::watch() {
    worker_.run([this, file = file_] {
        return [this, changed = file->was_changed()] {
            watch_.set_after(watch_interval);
            if (changed && on_file_changed) {
                on_file_changed();
            }
        };
    });
}

void StateFile::sync() {
    worker_.run([this, file = file_] {
        return [this, error = attempt([&] { file->sync(); })] {
            if (!error.empty()) {
                log::error("can't save the state: {}", error);
            }
            sync_error_ = error;
        };
    });
}

}  // namespace signbus::store
