#pragma once

#include <type_traits>

#include "signbus/base/error.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus {

/// A mistake or a warning at one line of a file.
struct Diagnostic {
    int line = 0;
    std::string message;
    bool warning = false;
    /// The path of the file. It is empty for the main file that was being read.
    std::string file;
    auto operator<=>(const Diagnostic&) const = default;
};
using Diagnostics = std::vector<Diagnostic>;

/// Tells whether any of the diagnostics is an error rather than a warning.
bool has_mistake(const Diagnostics& diagnostics);
/// Formats a diagnostic as "site.yaml:31: display ...".
std::string describe(const std::string& path, const Diagnostic& diagnostic);

/// Reads the members of an object, and reports the members that nobody asked for.
///
/// For the config, the caller gives a list of diagnostics. Each mistake is then added to the list,
/// and reading goes on as if the member were absent. For a request, there is no list, and the first
/// mistake throws Error.
class Fields {
public:
    /// `object` must outlive the reader. A null value reads as an empty object. Every message
    /// starts with `context`.
    explicit Fields(const Value& object, std::string context = "",
                    Diagnostics* diagnostics = nullptr);
    Fields(Value&&, std::string = "", Diagnostics* = nullptr) = delete;

    /// Marks the key as known, and returns its value, or null if it is absent. The text of the key
    /// must outlive the reader.
    const Value* find(std::string_view key);
    bool has(std::string_view key) { return find(key) != nullptr; }
    /// Reports each of the keys that is missing, or the misspelling that stands in its place.
    void require(const Names& keys);

    /// Applies `reader` to the member, if the member is present. An Error that `reader` throws is
    /// reported as a mistake at the key.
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
    /// Returns the index of the member's value among the names, converted to T.
    template <class T = int>
    std::optional<T> choice(std::string_view key, const Names& names) {
        return read(key,
                    [&](const Value& value) { return static_cast<T>(read_choice(value, names)); });
    }
    /// Returns an empty list if the member is absent.
    const List& list(std::string_view key, std::size_t max_size);
    /// Reads a list of whole numbers in a range. Returns an empty list if the member is absent.
    std::vector<int> integers(std::string_view key, std::size_t max_size, int min, int max);
    /// Returns a reader for an inner object. It reports to the same list of diagnostics.
    Fields nested(const Value& object, const std::string& context) const;

    /// Reports a mistake on the line of `key`, or of the object if it has no such member.
    void reject(std::string_view key, const std::string& message,
                Reason reason = Reason::bad_value);
    void warn(std::string_view key, const std::string& message);
    int line(std::string_view key) const;
    /// Returns the members that no call has asked for.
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
