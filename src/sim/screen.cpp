#include "signbus/sim/screen.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

namespace signbus::sim {
namespace {

/// The device in a frame, with its name on top.
Sketch framed(const World::NamedDevice& named) {
    const auto& [name, device] = named;
    const auto inside = device->sketch();
    const int width = std::max(inside.width, columns(name) + 1);
    const auto rule = [](int length) { return encode_utf8(std::u32string(length, U'─')); };
    Sketch sketch{width + 4, {fmt::format("┌ {} {}┐", name, rule(width - columns(name)))}};
    for (const auto& line : inside.lines) {
        const bool lit = device->faults.powered;
        sketch.lines.push_back(fmt::format("│ {}{} │", lit ? line : "",
                                           std::string(lit ? width - inside.width : width, ' ')));
    }
    sketch.lines.push_back(fmt::format("└{}┘", rule(width + 2)));
    return sketch;
}

/// Puts the devices side by side, in as many rows as they need.
std::vector<std::string> lay_out(const World& world, int screen_width) {
    std::vector<std::string> lines;
    std::size_t top = 0;
    int used = 0;
    for (const auto& device : world.devices()) {
        const auto sketch = framed(device);
        if (used > 0 && used + sketch.width > screen_width) {
            top = lines.size();
            used = 0;
        }
        lines.resize(std::max(lines.size(), top + sketch.lines.size()), std::string(used, ' '));
        for (std::size_t row = 0; top + row < lines.size(); ++row) {
            lines[top + row] +=
                (row < sketch.lines.size() ? sketch.lines[row] : std::string(sketch.width, ' ')) +
                " ";
        }
        used += sketch.width + 1;
    }
    return lines;
}

}  // namespace

Screen::Screen(Clock& clock, const World& world)
    : world_(world), terminal_(isatty(STDOUT_FILENO) == 1), timer_(clock, [this] { refresh(); }) {
    refresh();
}

void Screen::refresh() {
    timer_.set_after(100ms);
    if (terminal_) {
        draw();
    } else {
        list_changes();
    }
    static_cast<void>(std::fflush(stdout));
}

void Screen::draw() {
    winsize size{};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_row < 4) {
        size = {24, 80};
    }
    auto lines = lay_out(world_, size.ws_col);
    if (lines.size() >= size.ws_row) {
        lines.resize(size.ws_row - 1);
        lines.back() = "(enlarge the terminal to see every display)";
    }
    if (lines == drawn_) {
        return;
    }
    // Move the cursor back to the top of the last drawing. Wrapping is off, so each line takes one
    // row.
    std::string text = drawn_.empty() ? "\x1b[?7l" : fmt::format("\x1b[{}F\x1b[?7l", drawn_.size());
    for (const auto& line : lines) {
        text += "\x1b[2K" + line + "\n";
    }
    fmt::print("{}\x1b[J\x1b[?7h", text);
    drawn_ = std::move(lines);
}

void Screen::list_changes() {
    for (const auto& [name, device] : world_.devices()) {
        auto text = shown(*device);
        if (!listed_.contains(name) || listed_[name] != text) {
            fmt::print("{}: {}\n", name, printable(text));
        }
        listed_[name] = std::move(text);
    }
}

}  // namespace signbus::sim
