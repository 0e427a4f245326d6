#include "signbus/site/zone/pair_writers.hpp"

#include <cstdlib>

#include <fmt/core.h>

namespace signbus::site {

bool PairWriters::note(const PairWrite& write, const std::string& client) {
    auto& [last, before] = pairs_[write.pair];
    // One client may share a running number among its connections, or toggle between two numbers.
    const bool went_back = write.sequence != last.write.sequence &&
                           write.sequence == before.write.sequence && !before.client.empty();
    const bool toggles = write.sequence == 0 || last.write.sequence == 0 ||
                         std::abs(write.sequence - last.write.sequence) == 1;
    const bool conflicts = client != last.client
                               ? client == before.client
                               : went_back && write.connection != last.write.connection &&
                                     (write.connection == before.write.connection || !toggles);
    const bool is_news = conflicts && conflict_.empty();
    if (is_news) {
        conflict_ = {client, last.client + (last.client == client ? " (another connection)" : "")};
    }
    // A client that reconnects for each write must not make us forget the other client.
    if (client != last.client || (write.connection != last.write.connection &&
                                  (before.client.empty() || before.client == client))) {
        before = last;
    }
    last = {client, write};
    return is_news;
}

Problem PairWriters::problem() const {
    if (conflict_.empty()) {
        return {};
    }
    return {ProblemCode::shared_register_pair,
            fmt::format("{} and {} both adjust it through one register pair, so changes may "
                        "count twice; give each its own with adjust_slots, and set the count",
                        conflict_.front(), conflict_.back())};
}

}  // namespace signbus::site
