#pragma once

#include <memory>

namespace signbus {

/// A constant value that many holders share. Comparison is by value, so that a reload can tell
/// whether the value has changed.
template <class T>
class Shared {
public:
    Shared() = default;
    explicit Shared(T value) : pointer_(std::make_shared<const T>(std::move(value))) {}

    explicit operator bool() const { return pointer_ != nullptr; }
    const T& operator*() const { return *pointer_; }
    const T* operator->() const { return pointer_.get(); }
    const T* get() const { return pointer_.get(); }

    bool operator==(const Shared& other) const {
        return pointer_ == other.pointer_ || (pointer_ && other && *pointer_ == *other);
    }

private:
    std::shared_ptr<const T> pointer_;
};

}  // namespace signbus
