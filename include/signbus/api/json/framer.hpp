#pragma once

#include <optional>
#include <string>

namespace signbus::api {

/// Cuts a stream into JSON values as its bytes arrive. The framer follows the grammar closely
/// enough to notice a broken message at once. The parser then checks each whole message.
class JsonFramer {
public:
    static constexpr std::size_t max_message = 1024 * 1024;

    /// Takes bytes from the front of `input` up to the end of a message, and gives that message.
    /// Throws Error at a mistake, and then skips to the next `{` or `[` that starts a line.
    std::optional<std::string> take(std::string_view& input);
    /// Call this when the stream has ended. It gives the unfinished message, if there is one.
    std::optional<std::string> finish();
    /// Drops any partial message and skips as after a mistake.
    void resynchronise();
    bool mid_message() const { return !message_.empty() || !rescued_.empty(); }
    std::size_t held_input() const {
        return (message_.empty() ? 0 : message_.capacity()) + rescued_.size();
    }

private:
    enum class State {
        value,
        first_value,
        key,
        first_key,
        colon,
        after_value,
        string,
        escape,
        word,
        skipping
    };

    /// False if the byte can't come next.
    bool step(char byte);
    bool begin_value(char byte);
    bool close(char byte);
    bool skip(char byte);
    [[noreturn]] void reject(std::string_view input);
    /// If a line is cut short where a value is due, the request on the next line looks like that
    /// value. This moves such a request out of the failed message, and `take` gives it next.
    void rescue_last_line();
    std::string take_message();

    State state_ = State::value;
    bool in_key_ = false;
    bool line_start_ = true;
    /// How much of a byte-order mark has been seen between messages.
    std::size_t mark_ = 0;
    /// The closing brackets that are due.
    std::string open_;
    std::string message_;
    std::string rescued_;
};

}  // namespace signbus::api
