#include "signbus/base/value.hpp"

namespace signbus {
namespace {

template <class T>
const T& or_empty(const T* held) {
    // It is never destroyed, because a worker that is stuck on a file can outlive `main`.
    static const T* const empty = new T{};
    return held != nullptr ? *held : *empty;
}

}  // namespace

Value::Value() = default;
Value::Value(bool flag) : data_(flag) {}
Value::Value(std::int64_t number) : data_(number) {}
Value::Value(double number) : data_(number) {}
Value::Value(HugeInteger number) : data_(std::move(number)) {}
Value::Value(JsonText text) : data_(std::move(text)) {}
Value::Value(std::string text) : data_(std::move(text)) {}
Value::Value(std::string_view text) : data_(std::string(text)) {}
Value::Value(const char* text) : data_(std::string(text)) {}
Value::Value(List items) : data_(std::move(items)) {}
Value::Value(Object members) : data_(std::move(members)) {}
Value::Value(const Value&) = default;
Value::Value(Value&&) noexcept = default;
Value& Value::operator=(const Value&) = default;
Value& Value::operator=(Value&&) noexcept = default;
Value::~Value() = default;

const Value* Value::find(std::string_view key) const {
    for (const auto& member : members()) {
        if (member.key == key) {
            return &member.value;
        }
    }
    return nullptr;
}

const Value& Value::operator[](std::string_view key) const { return or_empty(find(key)); }
const List& Value::items() const { return or_empty(get<List>()); }
const Object& Value::members() const { return or_empty(get<Object>()); }
const std::string& Value::text() const { return or_empty(get<std::string>()); }
std::int64_t Value::integer() const { return or_empty(get<std::int64_t>()); }
bool Value::is_true() const { return or_empty(get<bool>()); }

double Value::number() const {
    if (const auto* huge = get<HugeInteger>()) {
        return std::strtod(huge->digits.c_str(), nullptr);
    }
    const auto* real = get<double>();
    return real != nullptr ? *real : static_cast<double>(integer());
}

void Value::set(std::string_view key, Value value) {
    if (is_null()) {
        data_ = Object{};
    }
    auto& object = std::get<Object>(data_);
    for (auto& member : object) {
        if (member.key == key) {
            member.value = std::move(value);
            return;
        }
    }
    object.push_back({std::string(key), std::move(value)});
}

bool Value::operator==(const Value& other) const { return data_ == other.data_; }

}  // namespace signbus
