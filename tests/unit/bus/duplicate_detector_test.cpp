#include "signbus/ports/network/duplicate_detector.hpp"

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// Plays events, each a second after the last: c is a call that replaces an open connection, h is a
/// hang-up, and r is a response to the hang-up. A dot stands for a minute in which nothing happens.
bool is_duplicate_after(std::string_view events) {
    ports::DuplicateDetector detector;
    TimePoint now{1h};
    for (const char event : events) {
        now += event == '.' ? 60s : 1s;
        if (event == 'c') {
            detector.replaced(now);
        } else if (event == 'h') {
            detector.hung_up();
        } else if (event == 'r') {
            detector.responded(now);
        }
    }
    return now < detector.duplicate_until();
}

TEST(DuplicateDetector, NeedsTwoConvertersThatRespondAndComeBack) {
    const std::vector<std::tuple<const char*, const char*, bool>> cases{
        {"one modem redials quickly", "cccccccccc", false},
        {"one modem redials slowly, and its old connections are dead", "ch.ch.ch.ch.c", false},
        {"a modem is swapped, and the old one comes back once", "chrch", false},
        {"old connections respond, but nobody comes back", "ccchrhrhr", false},
        {"two modems", "chrchrc", true},
        {"two modems that dial before they close", "chcrhcr", true},
        {"two modems that take minutes to redial", "chr..chr..c...", true},
        {"three modems", "cchrhrcchrc", true},
        {"the second modem has been switched off", "chrchrch.", false},
        {"the two comebacks are far apart", "chrch...........chrc", false},
    };
    for (const auto& [situation, events, expected] : cases) {
        EXPECT_EQ(is_duplicate_after(events), expected) << situation;
    }
}

}  // namespace
}  // namespace signbus::test
