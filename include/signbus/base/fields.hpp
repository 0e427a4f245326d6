#pragma once

#include <type_traits>

#include "signbus/base/error.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus {

struct Diagnostic {
    int line = 0;
    std::string message;
    bool warning = false;
    /// If it isn't in the file that was being read.
    std::string file;
    auto operator<=>(const Diagnostic&) const = default;
};
using Diagnostics = std::vector<Diagnostic>;

/// Whether any is more than a warning.
bool has_mistake(const Diagnostics& diagnostics);
/// "site.yaml:31: display ..."
std::string describe(const std::string& path, const Diagnostic& diagnostic);

/// Reads the members of an object, and finds those that nobody asked for.
///
/// With a list of problems (the config), each mistake is added to it and reading goes on as if
/// the member were absent. Without one (a request), the first mistake throws Error.
class Fields {
public:
    /// `object` must outlive this; null reads as empty. `context` starts every message.
    explicit Fields(const Value& object, std::string context = "",
                    Diagnostics* diagnostics = nullptr);
    Fields(Value&&, std::string = "", Diagnostics* = nullptr) = delete;

    /// Makes `key` a known one, and gives its value if present. The key must outlive this.
    const Value* find(std::string_view key);
    bool has(std::string_view key) { return find(key) != nullptr; }
    void require(const Names& keys);

    /// Applies `reader` to the member if present; an Error from it is reported under the key.
    template <class Reader>
    auto read(std::string_view key, const Reader& reader)
        -> std::optional<std::remove_cvref_t<std::invoke_result_t<Reader, const Value&>>> {
        if (const Value* value = find(key)) {
            try {
                return reader(*value);
            } catch (const Error& error) {
                reject_value(key, error);
            }
        }
        return std::nullopt;
    }

    std::optional<int> integer(std::string_view key, int min, int max);
    std::optional<double> number(std::string_view key, double min, double max);
    std::optional<bool> flag(std::string_view key);
    std::optional<std::string> text(std::string_view key);
    std::optional<Duration> duration(std::string_view key, Duration min, Duration max);
    /// The index of the name, as T.
    template <class T = int>
    std::optional<T> choice(std::string_view key, const Names& names) {
        return read(key,
                    [&](const Value& value) { return static_cast<T>(read_choice(value, names)); });
    }
    /// Empty if absent.
    const List& list(std::string_view key, std::size_t max_size);
    /// A list of whole numbers in a range; empty if absent.
    std::vector<int> integers(std::string_view key, std::size_t max_size, int min, int max);
    /// A reader for an object inside this one, reporting to the same place.
    Fields nested(const Value& object, const std::string& context) const;

    /// Reports a mistake on the line of `key`, or of the object if it has no such member.
    void reject(std::string_view key, const std::string& message,
                Reason reason = Reason::bad_value);
    void warn(std::string_view key, const std::string& message);
    int line(std::string_view key) const;
    /// The members that no call has asked for.
    Object unread() const;
    /// Reports unknown and repeated keys. Call it after the last read and before acting.
    void finish();

private:
    void reject_value(std::string_view key, const Error& error);
    void report(int line, const std::string& message, Reason reason, bool warning = false);
    bool known(std::string_view key) const;

    const Value& object_;
    std::string context_;
    Diagnostics* diagnostics_;
    Names known_;
    Names misspelt_;
};

}  // namespace signbus
