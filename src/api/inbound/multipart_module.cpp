// This file is built as signbus-multipart.so. POCO takes megabytes of memory as soon as it is
// loaded, so only a gateway that gets a multipart body loads it.
#include <iterator>

#include <Poco/Exception.h>
#include <Poco/MemoryStream.h>
#include <Poco/Net/MessageHeader.h>
#include <Poco/Net/MultipartReader.h>

#include "multipart.hpp"

namespace signbus::api {
namespace {

/// Gives a parameter of a header, such as the b of `multipart/mixed; boundary=b`.
std::string parameter_of(const std::string& header, const std::string& name) {
    std::string value;
    Poco::Net::NameValueCollection parameters;
    Poco::Net::MessageHeader::splitParameters(header, value, parameters);
    return parameters.has(name) ? parameters.get(name) : "";
}

}  // namespace

void signbus_split_multipart(std::string_view body, std::string_view content_type,
                             std::vector<BodyPart>& parts, std::string& mistake) {
    // RFC 2046 allows 70 characters. POCO needs the boundary to fit into its buffer of 1 KiB.
    constexpr std::size_t max_boundary = 256;
    const std::string none;
    try {
        const auto boundary = parameter_of(std::string(content_type), "boundary");
        if (boundary.empty() || boundary.size() > max_boundary) {
            mistake = "its Content-Type needs a boundary of 1 to 256 characters";
            return;
        }
        Poco::MemoryInputStream input(body.data(), body.size());
        Poco::Net::MultipartReader reader(input, boundary);
        while (parts.size() <= max_body_parts && reader.hasNextPart()) {
            Poco::Net::MessageHeader header;
            reader.nextPart(header);
            parts.push_back({parameter_of(header.get("Content-Disposition", none), "name"),
                             header.get("Content-Type", none),
                             {std::istreambuf_iterator<char>(reader.stream()), {}}});
        }
    } catch (const Poco::Exception& error) {
        mistake = error.displayText();
    }
}

}  // namespace signbus::api
