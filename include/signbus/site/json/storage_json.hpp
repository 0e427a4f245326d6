#pragma once

#include "signbus/site/state/storage_status.hpp"

namespace signbus::site {

/// The storage as `system.info` and the `storage` event give it.
Object storage_json(const StorageStatus& status);

}  // namespace signbus::site
