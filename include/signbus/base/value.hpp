#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace signbus {

class Value;
struct Member;
using List = std::vector<Value>;
/// Members keep their order, and a repeated key is kept so that it can be reported.
using Object = std::vector<Member>;

/// A whole number in JSON that does not fit in 64 bits. Its digits are kept, so that it can be
/// written again unchanged.
struct HugeInteger {
    std::string digits;
    bool operator==(const HugeInteger&) const = default;
};

/// A part of a result that has already been written as JSON. The text needs a tenth of the memory
/// of its tree, which matters in a list of thousands of displays.
struct JsonText {
    std::string json;
    bool operator==(const JsonText&) const = default;
};

/// A tree read from JSON or YAML, or to be written as JSON. It lets the config and the API share
/// one checker, and keeps both parsers' headers out of every other file.
class Value {
public:
    Value();
    Value(bool flag);
    Value(std::int64_t number);
    template <std::integral T>
    Value(T number) : Value(static_cast<std::int64_t>(number)) {}
    Value(double number);
    Value(HugeInteger number);
    Value(JsonText text);
    Value(std::string text);
    Value(std::string_view text);
    Value(const char* text);
    Value(List items);
    Value(Object members);
    template <class T>
    Value(const std::optional<T>& maybe) : Value(maybe ? Value(*maybe) : Value()) {}
    Value(const Value&);
    Value(Value&&) noexcept;
    Value& operator=(const Value&);
    Value& operator=(Value&&) noexcept;
    ~Value();

    /// Returns null unless the value holds a T. T is bool, std::int64_t, double, HugeInteger,
    /// JsonText, std::string, List or Object.
    template <class T>
    const T* get() const {
        return std::get_if<T>(&data_);
    }
    template <class T>
    T* get() {
        return std::get_if<T>(&data_);
    }
    bool is_null() const { return data_.index() == 0; }

    // The readers below are for trees that the program made itself. A value of the wrong type reads
    // as empty.
    const Value* find(std::string_view key) const;
    const Value& operator[](std::string_view key) const;
    const List& items() const;
    const Object& members() const;
    const std::string& text() const;
    double number() const;
    std::int64_t integer() const;
    bool is_true() const;

    /// Adds or replaces a member, making a null value an object first.
    void set(std::string_view key, Value value);

    /// Returns the value's line in the config file, counted from 1, or 0 if the value came from
    /// elsewhere. Comparison ignores the line.
    int line() const { return line_; }
    void set_line(int line) { line_ = line; }

    bool operator==(const Value& other) const;

private:
    std::variant<std::monostate, bool, std::int64_t, double, HugeInteger, JsonText, std::string,
                 List, Object>
        data_;
    int line_ = 0;
};

struct Member {
    std::string key;
    Value value;
    bool operator==(const Member&) const = default;
};

inline Value or_null(const std::string& text) { return text.empty() ? Value() : Value(text); }

template <class Range>
List list_of(const Range& range) {
    // With braces, two pointers would be converted to two booleans.
    List items(range.begin(), range.end());
    return items;
}

}  // namespace signbus
