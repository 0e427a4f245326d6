#pragma once

#include <memory>
#include <variant>

#include "signbus/base/problem.hpp"
#include "signbus/points/point.hpp"

namespace signbus::points {

/// Why a value is missing.
struct NoValue {
    /// It may have no subject, since this part knows no names.
    Problem problem;
    /// Nothing is wrong, because the point is about to be read.
    bool read_pending = false;
    /// A count that came from the last value may stay until that read.
    bool keeps_last_value = false;
};
using SharedNoValue = std::shared_ptr<const NoValue>;

/// A value for output. A whole number of 64 bits keeps its type, because a double would round it.
using Number = std::variant<double, std::int64_t, std::uint64_t>;

/// One value of a point.
struct PointValue {
    /// These two hold the last reply. They must not be used while there is `no_value`.
    double value = 0;
    std::uint64_t bits = 0;
    SharedNoValue no_value;
};

/// What is known of a point. A reading is valid until the device is read again.
struct Reading {
    const Point* point = nullptr;
    /// It is empty if there is `no_value`.
    std::span<const double> values;
    /// When the oldest of the values was requested.
    TimePoint at = never;
    /// Why the point, or one value of its list, is missing.
    const NoValue* no_value = nullptr;
    std::span<const PointValue> elements;

    /// One value of a list, even if other values are missing.
    std::optional<double> value(int index) const;
    /// Why that value is missing, or null.
    const NoValue* no_value_at(int index) const { return elements[index].no_value.get(); }
    /// The same value as `value` gives, but exact.
    std::optional<Number> number(int index) const;
    /// The exact raw value of a single whole number, from 0 to `Point::largest_raw`. A negative
    /// number gives its two's complement. The point must have a value.
    std::uint64_t raw() const { return raw_value(*point, elements.front().bits).value_or(0); }
};

/// The last values of one device's points.
class Values {
public:
    /// `points` must outlive this object.
    explicit Values(const std::vector<Point>& points);

    const std::vector<Span>& spans() const { return spans_; }
    /// `words` start at the first address of the span.
    void take(int span, std::span<const std::uint16_t> words, TimePoint at);
    void lose(int span, const SharedNoValue& no_value);
    /// Takes over the values of the points that are read and decoded in the same way as before.
    void inherit(const Values& old);
    Reading reading(int point) const;
    /// When the span was read, or `never` if the span has no value.
    TimePoint read_at(int span) const { return states_[span].no_value ? never : states_[span].at; }
    /// The number of spans that have no value because something is wrong.
    int faults() const { return faults_; }
    /// The points whose value or problem has changed since the last call. A point may be listed
    /// twice.
    std::vector<int> take_changed();

private:
    struct State {
        TimePoint at = never;
        SharedNoValue no_value;
    };
    struct Store {
        std::vector<double> values;
        std::vector<PointValue> elements;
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
