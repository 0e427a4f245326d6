#pragma once

#include <vector>

#include "signbus/base/clock.hpp"
#include "signbus/base/error.hpp"

namespace signbus::net {

/// Limits the sum of the input that one listener holds for its clients. Input counts from its first
/// byte until its request has been served. While the sum is above the limit, the client that holds
/// the most is evicted.
///
/// The client that last began a large request does not count, so that this request gets through
/// however the others have divided the budget. Its session limits the size of that request.
class InputBudget {
public:
    static constexpr std::size_t limit = 16 * 1024 * 1024;
    static constexpr std::size_t large_request = 16 * 1024;

    /// One client's part of the budget. It must not outlive the budget.
    class Share {
    public:
        /// `measure` gives the bytes that are held for the client now. `evict` must free them; it
        /// is called from a timer, and must not destroy any share.
        Share(InputBudget& budget, std::function<std::size_t()> measure,
              std::function<void(const Error&)> evict);
        Share(const Share&) = delete;
        Share& operator=(const Share&) = delete;
        ~Share();

        /// Call this whenever the held input may have grown. The budget finds out by itself when
        /// the input has shrunk.
        void update();

    private:
        friend InputBudget;
        void set_size(std::size_t size);

        InputBudget& budget_;
        std::function<std::size_t()> measure_;
        std::function<void(const Error&)> evict_;
        std::size_t size_ = 0;
    };

    explicit InputBudget(Clock& clock) : clock_(clock) {}

private:
    bool is_exceeded() const { return total_ - (exempt_ != nullptr ? exempt_->size_ : 0) > limit; }
    void enforce();

    Clock& clock_;
    std::vector<Share*> shares_;
    std::size_t total_ = 0;
    const Share* exempt_ = nullptr;
    Timer enforce_{clock_, [this] { enforce(); }};
};

}  // namespace signbus::net
