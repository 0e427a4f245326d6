#include "output.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "signbus/base/json.hpp"
#include "signbus/base/text.hpp"

namespace signbus::ctl {

void print_table(const std::vector<Row>& rows) {
    std::vector<int> widths;
    for (const auto& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (std::size_t column = 0; column < row.size(); ++column) {
            widths[column] = std::max(widths[column], columns(row[column]));
        }
    }
    for (const auto& row : rows) {
        std::string line;
        for (std::size_t column = 0; column < row.size(); ++column) {
            line += row[column] + std::string(widths[column] + 2 - columns(row[column]), ' ');
        }
        print_line(line.substr(0, line.find_last_not_of(' ') + 1));
    }
}

void print_line(const std::string& line) {
    fmt::print("{}\n", line);
    if (std::fflush(stdout) != 0) {
        throw std::runtime_error("can't write the output");
    }
}

std::string plain(const Value& value) {
    if (value.is_null()) {
        return "-";
    }
    return printable(value.get<std::string>() != nullptr ? value.text() : to_json(value));
}

std::string summarise(const Value& content) {
    std::vector<std::string> words;
    for (const auto& [key, value] : content.members()) {
        if (key == "number") {
            words.push_back(
                value.get<std::string>() != nullptr
                    ? plain(value)
                    : fmt::format("{:.{}f}", value.number(), content["decimals"].integer()));
        } else if (key == "text") {
            words.push_back(quote(value.text()));
        } else if (key == "effect") {
            words.push_back(plain(value));
        } else if (key == "speed" || key == "blink_period") {
            words.push_back(fmt::format("{} {}", key, value.number()));
        } else if (key == "pages") {
            for (const auto& page : value.items()) {
                words.push_back((words.empty() ? "" : "| ") + summarise(page));
            }
        } else if (key != "decimals" && key != "seconds") {
            words.push_back(printable(key));
        }
    }
    return words.empty() ? "-" : join({words.begin(), words.end()}, " ");
}

std::string describe_problem(const Value& status, std::string_view more) {
    const auto& code = status["problem_code"];
    return fmt::format("{}{}{}", plain(status["problem"]), more,
                       code.is_null() ? "" : " [" + plain(code) + "]");
}

std::string switch_on_advice(const Value& display) {
    return fmt::format("run: signbusctl set {} --power on", plain(display["name"]));
}

}  // namespace signbus::ctl
