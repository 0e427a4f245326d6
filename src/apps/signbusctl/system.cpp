#include <algorithm>

#include "actions.hpp"
#include "output.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"

namespace signbus::ctl {
namespace {

std::string csv_cell(const std::string& text) {
    if (text.find_first_of(",;\"\n") == std::string::npos) {
        return text;
    }
    std::string cell = "\"";
    for (const char c : text) {
        cell.append(c == '"' ? 2 : 1, c);
    }
    return cell + "\"";
}

}  // namespace

int reload(const Options& options) {
    const auto result = Client(options).call("system.reload");
    if (options.json) {
        print_line(to_json(result));
        return 0;
    }
    for (const auto& warning : result["warnings"].items()) {
        print_line(plain(warning));
    }
    print_line(fmt::format("reloaded (buses: {}, displays: {}, zones: {})", plain(result["buses"]),
                           plain(result["displays"]), plain(result["zones"])));
    return 0;
}

int tags(const Options& options) {
    const auto result = Client(options).call("system.tags");
    if (options.json) {
        print_line(to_json(result));
        return 0;
    }
    // A tag's name starts with its kind, so a spreadsheet never takes it for a formula or a date.
    std::string csv =
        "name,unit,address,address_4xxxx,address_4xxxxx,registers,type,access,description";
    for (const auto& tag : result["tags"].items()) {
        const auto address = tag["address"].integer();
        csv += fmt::format("\n{},{},{},{},{},{},{},{},{}", csv_cell(plain(tag["name"])),
                           plain(result["unit"]), address,
                           address < 9999 ? std::to_string(40001 + address) : "", 400001 + address,
                           plain(tag["count"]), plain(tag["type"]), plain(tag["access"]),
                           csv_cell(plain(tag["description"])));
    }
    // Excel reads UTF-8 only with a byte-order mark, which plain ASCII is better off without.
    const bool ascii = std::ranges::all_of(csv, [](unsigned char c) { return c < 0x80; });
    print_line((ascii ? "" : "\xEF\xBB\xBF") + csv);
    return 0;
}

}  // namespace signbus::ctl
