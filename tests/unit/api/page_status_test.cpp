#include <random>

#include "support/web.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// Keeps a copy of the site, as the page does.
struct Onlooker {
    explicit Onlooker(Web& web) : client(web) {}

    void ask() {
        client.send("GET /status.json?since=" + revision + " HTTP/1.1\r\nHost: localhost\r\n\r\n");
    }
    /// Gives the names of what has changed.
    Texts take() {
        const auto news = client.response().json();
        revision = news["revision"].text();
        if (news["whole"].is_true()) {
            cards.clear();
        }
        Texts names;
        for (const char* kind : {"displays", "zones"}) {
            for (auto card : news[kind].items()) {
                card.set("age", {});  // which the page doesn't show
                cards[names.emplace_back(card["name"].text())] = card;
            }
        }
        cards["events"] = news.find("events") != nullptr ? news["events"] : cards["events"];
        return names;
    }
    Texts poll() {
        ask();
        return take();
    }

    WebClient client;
    std::string revision;
    std::map<std::string, Value> cards;
};

std::string watched_site(int displays) {
    Texts all(displays, zhongsheng);
    all.front() += ", zone: z";
    return one_bus(all, "", "http: {}\nzones: [{name: z, capacity: 99, stale_after: 20s}]");
}

}  // namespace

TEST(PageStatus, HoldsOnlyWhatHasChanged) {
    Web web(watched_site(3));
    Onlooker page(web);
    EXPECT_THAT(page.poll(), ElementsAre("d1", "d2", "d3", "z"));
    web.show("d2", R"({"number": 1})", R"("ttl": 600)");
    web.run(1s);
    EXPECT_THAT(page.poll(), ElementsAre("d2"));
    web.run(1min);
    EXPECT_THAT(page.poll(), IsEmpty()) << "neither polls nor a ttl running down";
    web.count("z", 5);
    EXPECT_THAT(page.poll(), ElementsAre("d1", "z"));
    for (const auto& unknown : Texts{"x", page.revision + "999"}) {
        page.revision = unknown;
        EXPECT_THAT(page.poll(), SizeIs(4));
    }
    web.reload(watched_site(2));
    EXPECT_THAT(page.poll(), ElementsAre("d1", "d2", "z"));
}

TEST(PageStatus, ReadersThatOverlapMissNothing) {
    Web web(watched_site(4), {.slice = 0s, .rest = 1ms});
    std::array<Onlooker, 2> pages{Onlooker(web), Onlooker(web)};
    std::mt19937 dice(1);
    const auto change = [&] {
        const auto display = fmt::format("d{}", 1 + (dice() % 4));
        switch (dice() % 6) {
            case 0: web.count("z", static_cast<int>(dice() % 3)); break;
            case 1:
                web.show(display, R"({"text": "FULL"})",
                         fmt::format(R"("ttl": 9, "priority": {})", 1 + (dice() % 99)));
                break;
            case 2:
                web.call("display.set", fmt::format(R"({{"display": "{}", "brightness": {}}})",
                                                    display, dice() % 99));
                break;
            case 3:
                web.sim(fmt::format("silence {} {}", display, dice() % 2 == 0 ? "on" : "off"));
                break;
            case 4: web.modbus(255, fmt::format("06 0BB9 {:04X}", dice() % 20'000)); break;
            default: web.run(std::chrono::milliseconds(dice() % 5000));
        }
    };
    for (int round = 0; round < 150; ++round) {
        for (auto& page : pages) {
            page.ask();
            change();
        }
        std::ranges::for_each(pages, &Onlooker::take);
        Onlooker before(web);
        Onlooker after(web);
        before.poll();
        std::ranges::for_each(pages, &Onlooker::poll);
        after.poll();
        if (before.cards == after.cards) {
            ASSERT_EQ(pages[0].cards, after.cards) << round;
            ASSERT_EQ(pages[1].cards, after.cards) << round;
        }
    }
}

}  // namespace signbus::test
