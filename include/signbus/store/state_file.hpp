#pragma once

#include "signbus/net/worker.hpp"
#include "signbus/site/state/disk.hpp"

namespace signbus::store {

struct StoreConfig {
    /// Empty if nothing is kept.
    std::string folder;
    Duration sync_interval = 1s;
    bool operator==(const StoreConfig&) const = default;
};

class Database;

/// The state file. All work on it after the load runs on a thread of its own.
class StateFile final : public site::Disk {
public:
    StateFile(net::Loop& loop, const StoreConfig& config);
    /// Syncs and closes the file.
    ~StateFile() override;

    Contents load() override;
    void write(Batch batch, std::function<void(WriteResult)> done) override;

private:
    void sync();
    void watch();

    net::Loop& loop_;
    Duration sync_interval_;
    std::shared_ptr<Database> file_;
    net::Worker worker_;
    /// The error of the last sync, which the next write reports.
    std::string sync_error_;
    Timer sync_{loop_, [this] { sync(); }};
    Timer watch_{loop_, [this] { watch(); }};
};

}  // namespace signbus::store
