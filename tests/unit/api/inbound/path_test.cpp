#include "signbus/api/inbound/path.hpp"

#include "signbus/base/json.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// The value at the path as JSON, or else the error.
std::string at_path(std::string_view json, std::string_view path) {
    try {
        return to_json(api::field_at(parse_json(json), path));
    } catch (const Error& error) {
        return error.what();
    }
}

}  // namespace

TEST(Paths, FindMembersItemsAndItemsByTheirId) {
    const auto root = parse_json(R"({"a": {"b": [5, {"c": 6}]}, "x[0]": 1, "a.b": 2, "7": 3,
        "lots": [{"id": "urn:a.b=c", "n": 8}, {"id": 17, "n": 9}, {"id": "twice"}, {"id": "twice"}, 4]})");
    for (const auto& [path, value] : std::map<std::string, int>{{"a.b.0", 5},
                                                                {"a.b.1.c", 6},
                                                                {"a.b[1].c", 6},
                                                                {"x[0]", 1},
                                                                {"[a.b]", 2},
                                                                {"7", 3},
                                                                {"lots[id=urn:a.b=c].n", 8},
                                                                {"lots[id=17].n", 9},
                                                                {"lots.[id=17][n]", 9}}) {
        EXPECT_EQ(api::field_at(root, path), value) << path;
    }
    EXPECT_EQ(api::field_at(root["lots"], "[id=17].n"), 9);
    for (const char* path : {"a.b.2", "a.b.-1", "a..b", "lots[id=1].n", "lots[id=twice]",
                             "a[id=17]", "lots[", "a.b.0.c", "[", "[]"}) {
        EXPECT_THAT([&] { api::field_at(root, path); },
                    testing::ThrowsMessage<Error>(HasSubstr(path)));
    }
}

TEST(Paths, ChooseAnItemByANestedKey) {
    const auto* json =
        R"({"features": [{"properties": {"code": "P1", "vacant": "3"}}, 7, {"properties": 1},
        {"properties": {"code": "P2", "vacant": "56", "v1.id": 4, "tags": ["a", "b"]}}]})";
    for (const std::string key : {"code=P2", "v1.id=4", "tags.1=b"}) {
        EXPECT_EQ(at_path(json, "features[properties." + key + "].properties.vacant"), R"("56")");
    }
    EXPECT_THAT(at_path(json, "features[properties.code=P3].properties.vacant"),
                HasSubstr(R"(there is nothing at "features[properties.code=P3]")"));
}

TEST(Paths, AKeyThatHoldsADotWinsOverANestedKey) {
    const auto* json =
        R"([{"a": {"b": 1}, "n": 1}, {"a.b": 1, "n": 2}, {"a.b": 2, "a": {"b": 3}, "n": 3}])";
    EXPECT_EQ(at_path(json, "[a.b=1].n"), "2");
    EXPECT_EQ(at_path(json, "[a.b=2].n"), "3");
    EXPECT_THAT(at_path(json, "[a.b=3].n"), HasSubstr("no field"));
}

TEST(Paths, ChooseAnItemBySeveralKeys) {
    const auto* json =
        R"({"value": [{"park": "N1", "kind": "C", "free": 1}, {"park": "N1", "kind": "H", "free": 2},
        {"park": "N2", "kind": "C", "free": 3}, {"park": "N3", "kind": "C"}, {"park": "N3", "kind": "C"}]})";
    EXPECT_EQ(at_path(json, "value[park=N1][kind=C].free"), "1");
    EXPECT_EQ(at_path(json, "value[kind=H][park=N1][free]"), "2");
    EXPECT_EQ(at_path(json, "value[park=N2][kind=C].free"), "3") << "the first key is enough";
    EXPECT_THAT(at_path(json, "value[park=N2][kind=H].free"),
                HasSubstr(R"(nothing at "value[park=N2][kind=H]")"));
    EXPECT_EQ(
        at_path(json, "value[park=N3][kind=C].free"),
        R"(the field "value[park=N3][kind=C].free": more than one item has "park=N3" and "kind=C")");
    std::string path = "value";
    for (int count = 0; count < 9; ++count) {
        path += "[park=N2]";
    }
    EXPECT_THAT(at_path(json, path), AllOf(HasSubstr(path), HasSubstr("at most 8")));
}

TEST(Paths, ASecondSelectorMayLeadIntoTheChosenItem) {
    EXPECT_EQ(at_path(R"([["x", {"b": 2, "n": 5}], ["y"]])", "[0=x][b=2].n"), "5");
    EXPECT_EQ(at_path(R"([[{"b": 2, "n": 5}]])", "[0][b=2].n"), "5");
    EXPECT_EQ(at_path(R"([{"a": 1, "b": 2, "[b=2]": 6}])", "[a=1][b=2]"), "6");
    EXPECT_EQ(at_path(R"([["N1", "C", 7], ["N1", "H", 8]])", "[0=N1][1=H].2"), "8");
}

TEST(Paths, TheItemPathEndsWithTheLastSelector) {
    EXPECT_EQ(api::item_path("value[park=N1][kind=C].free"), "value[park=N1][kind=C]");
    EXPECT_EQ(api::item_path("[id=a=b][n]"), "[id=a=b]");
    EXPECT_EQ(api::item_path("counts[v1.free].n"), "counts[v1.free].n");
}

}  // namespace signbus::test
