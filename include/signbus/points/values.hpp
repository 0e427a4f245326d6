#pragma once

#include <memory>

#include "signbus/base/problem.hpp"
#include "signbus/points/point.hpp"

namespace signbus::points {

/// Why a value is missing.
struct NoValue {
    /// It may have no subject, since this part knows no names.
    Problem problem;
    /// Nothing is wrong: it is about to be read.
    bool read_pending = false;
    /// And whatever followed from its last value may stand until then.
    bool keeps_last_value = false;
};
using SharedNoValue = std::shared_ptr<const NoValue>;

/// What is known of a point. It is valid until the next read.
struct Reading {
    const Point* point = nullptr;
    /// Empty if there is a gap.
    std::span<const double> values;
    /// When the oldest of them was asked for.
    TimePoint at = never;
    const NoValue* no_value = nullptr;
};

/// The last values of one device's points.
class Values {
public:
    /// `points` must outlive it.
    explicit Values(const std::vector<Point>& points);

    const std::vector<Span>& spans() const { return spans_; }
    /// `words` start where the span does.
    void take(int span, std::span<const std::uint16_t> words, TimePoint at);
    void lose(int span, const SharedNoValue& no_value);
    Reading reading(int point) const;
    /// When the span was read; never if it has no value.
    TimePoint read_at(int span) const { return states_[span].no_value ? never : states_[span].at; }
    /// The spans with a gap that isn't passing.
    int faults() const { return faults_; }
    /// The points whose value or problem has changed since the last call. One may come twice.
    std::vector<int> take_changed();

private:
    struct State {
        TimePoint at = never;
        SharedNoValue no_value;
    };
    struct Store {
        std::vector<double> values;
        std::vector<int> spans;
    };

    void set_no_value(int span, const SharedNoValue& no_value);

    const std::vector<Point>& points_;
    std::vector<Span> spans_;
    std::vector<State> states_;
    std::vector<Store> stores_;
    std::vector<int> changed_;
    int faults_ = 0;
};

}  // namespace signbus::points
