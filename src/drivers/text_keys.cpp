#include "signbus/drivers/text_keys.hpp"

namespace signbus::drivers {

LineColors LineColors::read(Fields& fields) const {
    const auto read_all = [](const Value& value) {
        LineColors colors;
        colors.all.clear();
        for (const auto& item : value.items().empty() ? List{value} : read_list(value, 64)) {
            colors.all.push_back(
                static_cast<content::Color>(1 + read_choice(item, {"red", "green", "yellow"})));
        }
        return colors;
    };
    return fields.read("color", read_all).value_or(*this);
}

content::Encoding read_encoding(Fields& fields, content::Encoding fallback) {
    const auto encoding =
        fields.choice<content::Encoding>("encoding", content::encoding_names()).value_or(fallback);
    if (encoding == content::Encoding::gbk) {
        preload_gbk();
    }
    return encoding;
}

std::vector<std::string> lines_of(const std::string& text, int most) {
    auto lines = split(text, '\n');
    if (std::ssize(lines) > most) {
        throw Error(Reason::does_not_fit, "the text has {} lines, and the display has {}",
                    lines.size(), most);
    }
    return lines;
}

}  // namespace signbus::drivers
