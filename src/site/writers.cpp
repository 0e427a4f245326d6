#include "signbus/site/writers.hpp"

#include <utility>

#include <fmt/core.h>

namespace signbus::site {

bool Writers::note(const PairWrite& write, const std::string& client) {
    auto& [last, before] = pairs_[write.pair];
    // Two connections of one client may share a running number, which does no harm.
    const bool rivalry = client != last.client ? client == before.client
                                               : write.connection != last.write.connection &&
                                                     write.connection == before.write.connection &&
                                                     write.sequence != last.write.sequence &&
                                                     write.sequence == before.write.sequence;
    const bool is_news = rivalry && rivals_.empty();
    if (is_news) {
        rivals_ = {client, last.client + (last.client == client ? " (another connection)" : "")};
    }
    // A client that connects anew for each write mustn't crowd out the memory of another.
    if (client != last.client || (write.connection != last.write.connection &&
                                  (before.client.empty() || before.client == client))) {
        before = last;
    }
    last = {client, write};
    return is_news;
}

std::string Writers::problem() const {
    return rivals_.empty()
               ? ""
               : fmt::format(
                     "{} and {} both adjust it through one register pair, so changes may "
                     "count twice; give each its own with adjust_slots, and set the count",
                     rivals_.front(), rivals_.back());
}

}  // namespace signbus::site
