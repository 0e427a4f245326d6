#include "signbus/api/inbound/body.hpp"

#include "signbus/base/json.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

const std::string form_type = "application/x-www-form-urlencoded; charset=UTF-8";
const std::string multipart_type = "multipart/form-data; boundary=xyz";

/// The body's JSON, or else the HTTP status and the error.
std::string json_in(std::string_view body, std::string_view type) {
    try {
        return to_json(api::parse_body(body, type));
    } catch (const Error& error) {
        return fmt::format("{} {}", info(error.reason()).http_status, error.what());
    }
}

/// A part in the form of RFC 7578.
std::string body_part(std::string_view name, std::string_view type, std::string_view content) {
    return fmt::format(
        "--xyz\r\nContent-Disposition: form-data; name=\"{0}\"; filename=\"{0}\"\r\n"
        "Content-Type: {1}\r\n\r\n{2}\r\n",
        name, type, content);
}

std::string json_in_parts(const std::string& parts) {
    return json_in(parts + "--xyz--\r\n", multipart_type);
}

/// It holds every byte, and lines that look like the boundary.
std::string image_part() {
    std::string image = "\xFF\xD8\r\n--xy\r\n--xyzz\r\n\r\n{}\n--";
    for (int byte = 0; byte < 4096; ++byte) {
        image += static_cast<char>(byte);
    }
    return body_part("image", "image/jpeg", image);
}

}  // namespace

TEST(Bodies, JsonIsTakenUnderAnyContentType) {
    for (const auto& type : Texts{"", "text/plain", "multipart/mixed", form_type, multipart_type}) {
        EXPECT_EQ(json_in(R"({"a": "x=[1]&y=%41+"})", type), R"({"a":"x=[1]&y=%41+"})") << type;
        EXPECT_EQ(json_in("-42\n", type), "-42") << type;
        EXPECT_THAT(json_in(R"({"a": "&b=[1]&)", type), StartsWith("400 not valid JSON")) << type;
        EXPECT_THAT(json_in("", type), StartsWith("400 not valid JSON")) << type;
    }
}

TEST(Bodies, AFormHasItsJsonInOneField) {
    EXPECT_EQ(
        json_in("lane=1&tag=%5Bgate%5D&event=%7B%22a%22%3A+%22%2B%26%C3%A9%22%7D&", form_type),
        R"({"a":"+&é"})");
    EXPECT_EQ(json_in("%5B1%5D", form_type), "[1]");
    EXPECT_EQ(json_in(R"(event={"t":"12:00+08:00"})", form_type), R"({"t":"12:00+08:00"})");
    EXPECT_THAT(json_in("event=%5B1%5D", "text/plain"), StartsWith("400"));
}

TEST(Bodies, AMultipartBodyHasItsJsonInOnePart) {
    const auto event = body_part("event", "application/octet-stream", "{\"a\":\r\n\"\xE9\"}\n");
    EXPECT_EQ(json_in_parts(event + image_part()), R"({"a":"é"})");
    EXPECT_EQ(json_in_parts(image_part() + body_part("lane", "text/plain", "1") + event),
              R"({"a":"é"})");
    EXPECT_EQ(json_in_parts(body_part("n", "Application/JSON; charset=utf-8", "42")), "42");
    EXPECT_EQ(json_in("preamble\n--a b\n\n[1]\n--a b--", R"(Multipart/Mixed; x=y; Boundary="a b")"),
              "[1]");
}

TEST(Bodies, AnErrorSaysWhatWasFound) {
    EXPECT_EQ(json_in("free=1&lot=a", form_type),
              R"(400 the body is not JSON, and no field holds JSON; its fields are "free", "lot")");
    EXPECT_THAT(json_in("event=%7B%22a", form_type), HasSubstr(R"(in "event": not valid JSON)"));
    EXPECT_THAT(json_in_parts(image_part()),
                AllOf(StartsWith("400"), HasSubstr(R"("image" of type "image/jpeg")")));
    EXPECT_THAT(json_in_parts(body_part("a", "application/json", "{") + body_part("b", "", "{}")),
                AllOf(StartsWith("400"), HasSubstr(R"(in "a")")));
    for (const auto& type : Texts{"multipart/mixed", "multipart/mixed; boundary=other",
                                  "multipart/mixed; boundary=" + std::string(2000, 'x')}) {
        EXPECT_THAT(json_in(image_part(), type), AllOf(StartsWith("400"), HasSubstr("boundary")));
    }
}

TEST(Bodies, SeveralJsonPartsAreRefused) {
    EXPECT_EQ(json_in("a=[1]&b=[2]", form_type),
              R"(400 only one field may hold JSON, but both "a" and "b" do)");
    EXPECT_THAT(json_in_parts(body_part("a", "", "{}") + body_part("b", "", "{}")),
                StartsWith("400 only one part"));
}

TEST(Bodies, ABodyThatIsCutShortGivesItsWholeJsonOrAnError) {
    const auto body =
        body_part("a", "", "x") + body_part("event", "", R"({"n":42})") + "--xyz--\r\n";
    for (std::size_t size = 0; size < body.size(); ++size) {
        EXPECT_THAT(json_in(body.substr(0, size), multipart_type),
                    testing::AnyOf(R"({"n":42})", StartsWith("400")))
            << size;
    }
}

TEST(Bodies, ThePartsAreBounded) {
    std::string parts = body_part("event", "", "{}");
    for (int count = 1; count < 256; ++count) {
        parts += body_part("a", "", "");
    }
    EXPECT_EQ(json_in_parts(parts), "{}");
    EXPECT_EQ(json_in_parts(parts + image_part()), "413 the body has more than 256 parts");
    EXPECT_EQ(json_in(std::string(1000, '&'), form_type), "413 the body has more than 256 fields");
}

}  // namespace signbus::test
