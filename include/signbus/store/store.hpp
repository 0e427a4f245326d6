#pragma once

#include "signbus/net/worker.hpp"
#include "signbus/store/state_file.hpp"

namespace signbus::store {

struct StoreConfig {
    /// Empty if nothing is kept.
    std::string folder;
    Duration sync_interval = 1s;
    bool operator==(const StoreConfig&) const = default;
};

/// Works the state file on a thread of its own.
class Store {
public:
    Store(net::Loop& loop, const StoreConfig& config);
    /// Syncs and closes the file.
    ~Store();

    /// Reads the file, for a site that must not outlive this. Throws Error if it mustn't be used.
    site::Storage open();

private:
    void write(site::Records records, site::Saved saved);
    void sync();

    net::Loop& loop_;
    Duration sync_interval_;
    std::shared_ptr<StateFile> file_;
    net::Worker worker_;
    /// From the last sync, for the next write to report.
    std::string sync_error_;
    Timer sync_{loop_, [this] { sync(); }};
};

}  // namespace signbus::store
