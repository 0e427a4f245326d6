#include "signbus/points/values.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace signbus::points {
namespace {

int fault_in(const SharedNoValue& no_value) { return no_value && !no_value->read_pending ? 1 : 0; }

}  // namespace

Values::Values(const std::vector<Point>& points)
    : points_(points), spans_(spans_of(points)), stores_(points.size()) {
    static const auto unread = std::make_shared<const NoValue>(
        NoValue{{ProblemCode::not_read_yet, "it has not been read yet"}, true});
    states_.assign(spans_.size(), {never, unread});
    for (int number = 0; const Span& span : spans_) {
        stores_[span.point].values.resize(points[span.point].size());
        stores_[span.point].spans.push_back(number++);
    }
}

void Values::take(int span, std::span<const std::uint16_t> words, TimePoint at) {
    static const auto no_number = std::make_shared<const NoValue>(NoValue{
        {ProblemCode::not_a_number,
         "the device gives a float that is not a number; check its sensor, and word_order"}});
    const Span& place = spans_[span];
    const Point& point = points_[place.point];
    auto& values = stores_[place.point].values;
    bool changed = false;
    bool finite = true;
    for (int index = 0; index < (point.is_bits() ? point.size() : 1); ++index) {
        const double value = decode(point, words, index);
        finite &= std::isfinite(value);
        changed |= finite && std::exchange(values[place.index + index], value) != value;
    }
    states_[span].at = at;
    set_no_value(span, finite ? nullptr : no_number);
    if (changed) {
        changed_.push_back(place.point);
    }
}

void Values::lose(int span, const SharedNoValue& no_value) { set_no_value(span, no_value); }

void Values::set_no_value(int span, const SharedNoValue& no_value) {
    auto& old = states_[span].no_value;
    if (old == no_value || (old && no_value && old->problem == no_value->problem)) {
        return;
    }
    faults_ += fault_in(no_value) - fault_in(old);
    old = no_value;
    changed_.push_back(spans_[span].point);
}

Reading Values::reading(int point) const {
    Reading reading{&points_[point]};
    for (const int span : stores_[point].spans) {
        const State& state = states_[span];
        if (state.no_value && (reading.no_value == nullptr || reading.no_value->read_pending)) {
            reading.no_value = state.no_value.get();
        }
        reading.at = std::min(reading.at, state.at);
    }
    if (reading.no_value == nullptr) {
        reading.values = stores_[point].values;
    }
    return reading;
}

std::vector<int> Values::take_changed() { return std::exchange(changed_, {}); }

}  // namespace signbus::points
