#pragma once

#include <memory>
#include <utility>

namespace signbus {

/// Lets a callback outlive the object that made it. The object holds a Lifetime as a member, and
/// the callback does nothing once that member has been destroyed.
class Lifetime {
public:
    /// Tells whether a Lifetime still exists. Any thread may ask.
    class Observer {
    public:
        /// It observes nothing, so it is not alive.
        Observer() = default;
        bool alive() const { return !token_.expired(); }

    private:
        friend Lifetime;
        explicit Observer(std::weak_ptr<void> token) : token_(std::move(token)) {}
        std::weak_ptr<void> token_;
    };

    Lifetime() = default;
    Lifetime(const Lifetime&) = delete;
    Lifetime& operator=(const Lifetime&) = delete;

    Observer observe() const { return Observer(token_); }

    /// Wraps a callback, so that it is called only while this Lifetime exists.
    template <class Callback>
    auto guard(Callback callback) const {
        return [owner = observe(), callback = std::move(callback)](auto&&... arguments) mutable {
            if (owner.alive()) {
                callback(std::forward<decltype(arguments)>(arguments)...);
            }
        };
    }

private:
    std::shared_ptr<void> token_ = std::make_shared<bool>();
};

}  // namespace signbus
