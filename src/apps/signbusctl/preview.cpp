#include <fstream>
#include <thread>

#include <sys/ioctl.h>
#include <unistd.h>

#include "actions.hpp"
#include "output.hpp"
#include "signbus/base/base64.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/text.hpp"

namespace signbus::ctl {
namespace {

/// Prints the text inside a border, so that a blank display can be seen. Returns the number of
/// lines printed.
std::size_t print_framed(const std::string& text) {
    const auto lines = split(text, '\n');
    const auto rule = encode_utf8(std::u32string(columns(lines.front()), U'─'));
    print_line("┌" + rule + "┐");
    for (const auto& line : lines) {
        print_line("│" + printable(line) + "│");
    }
    print_line("└" + rule + "┘");
    return lines.size() + 2;
}

/// On a terminal, this plays the frames twice in place. Otherwise it prints each frame below the
/// last.
void play(const List& frames, bool terminal) {
    std::size_t drawn = 0;
    for (int round = 0; round < (terminal && frames.size() > 1 ? 2 : 1); ++round) {
        for (const auto& frame : frames) {
            if (terminal && drawn > 0) {
                fmt::print("\x1b[{}F", drawn);
            }
            drawn = print_framed(frame["text"].text());
            if (terminal && frames.size() > 1) {
                std::this_thread::sleep_for(std::chrono::milliseconds(frame["ms"].integer()));
            }
        }
    }
}

}  // namespace

int preview(const Options& options, const std::string& display, const ContentOptions& content,
            const std::string& png_path) {
    winsize size{};
    const bool terminal = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0;
    Client client(options);
    // Blocks are easier to read than Braille, where the terminal has a column for each dot.
    const auto width =
        client.call("display.get", Object{{"display", display}})["capabilities"]["width"].integer();
    const bool roomy = size.ws_col >= std::max<std::int64_t>(width, 120) + 2 && size.ws_row >= 36;
    Value params = Object{{"display", display},
                          {"format", png_path.empty() ? (roomy ? "blocks" : "text") : "png"}};
    if (auto proposed = make_content(content); !proposed.is_null()) {
        params.set("content", std::move(proposed));
    }
    const auto result = client.call("display.preview", params);

    if (!png_path.empty()) {
        std::ofstream file(png_path, std::ios::binary);
        if (!(file << text_of(from_base64(result["png"].text())) << std::flush)) {
            throw Error(Reason::bad_file, "can't write {}: {}", png_path, system_error_text());
        }
    } else if (options.json) {
        print_line(to_json(result));
    } else {
        play(result["frames"].items(), terminal);
    }
    if (result["approximate"].is_true() && !options.json) {
        print_line("Approximate. " + plain(result["note"]));
    }
    return 0;
}

}  // namespace signbus::ctl
