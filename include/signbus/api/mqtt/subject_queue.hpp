#pragma once

#include <deque>
#include <set>
#include <tuple>

#include "signbus/base/problem.hpp"

namespace signbus::api {

struct ByKindAndName {
    bool operator()(const Subject& left, const Subject& right) const {
        return std::tie(left.kind, left.name) < std::tie(right.kind, right.name);
    }
};
using Subjects = std::set<Subject, ByKindAndName>;

/// A first-in, first-out queue that holds each subject at most once.
class SubjectQueue {
public:
    SubjectQueue() = default;
    SubjectQueue(const SubjectQueue&) = delete;
    SubjectQueue& operator=(const SubjectQueue&) = delete;
    ~SubjectQueue() = default;

    void push(const Subject& subject) {
        if (const auto [place, is_new] = members_.insert(subject); is_new) {
            order_.push_back(place);
        }
    }
    void pop() {
        members_.erase(order_.front());
        order_.pop_front();
    }
    const Subject& front() const { return *order_.front(); }
    bool empty() const { return order_.empty(); }
    std::size_t size() const { return order_.size(); }

private:
    Subjects members_;
    std::deque<Subjects::const_iterator> order_;
};

}  // namespace signbus::api
