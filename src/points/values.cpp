#include "signbus/points/values.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace signbus::points {
namespace {

int fault_in(const SharedNoValue& no_value) { return no_value && !no_value->read_pending ? 1 : 0; }

/// Gives null if the reply holds a value.
SharedNoValue no_value_in(const Point& point, const PointValue& element) {
    const auto make = [](ProblemCode code, const char* message) {
        return std::make_shared<const NoValue>(NoValue{{code, message}});
    };
    static const auto unknown =
        make(ProblemCode::unknown_value, "the device says that it has no value; check its sensor");
    static const auto no_float =
        make(ProblemCode::not_a_number,
             "the device gives a float that is not a number; check its sensor, and word_order");
    static const auto no_bcd =
        make(ProblemCode::not_a_number,
             "the device gives a BCD digit above 9; check its sensor, and the point's type");
    if (std::ranges::count(point.unknown, element.bits) > 0) {
        return unknown;
    }
    if (std::isfinite(element.value)) {
        return nullptr;
    }
    return point.is_bcd() ? no_bcd : no_float;
}

bool gives_same_values(Point point, const Point& other) {
    point.every = other.every;
    point.slot = other.slot;
    point.decimals = other.decimals;
    return point == other;
}

int values_in_span(const Point& point) { return point.is_bits() ? point.size() : 1; }

}  // namespace

std::optional<double> Reading::value(int index) const {
    return elements[index].no_value ? std::nullopt : std::optional(elements[index].value);
}

std::optional<Number> Reading::number(int index) const {
    const PointValue& element = elements[index];
    if (element.no_value) {
        return std::nullopt;
    }
    const bool unscaled = point->scale == 1 && point->offset == 0;
    if (unscaled && point->type == Type::u64) {
        return Number(element.bits);
    }
    if (unscaled && point->type == Type::i64) {
        return Number(static_cast<std::int64_t>(element.bits));
    }
    return Number(element.value);
}

Values::Values(const std::vector<Point>& points)
    : points_(points), spans_(spans_of(points)), stores_(points.size()) {
    static const auto unread = std::make_shared<const NoValue>(
        NoValue{{ProblemCode::not_read_yet, "it has not been read yet"}, true});
    states_.assign(spans_.size(), {never, unread});
    for (int number = 0; const Span& span : spans_) {
        stores_[span.point].values.resize(points[span.point].size());
        stores_[span.point].elements.resize(points[span.point].size(), {.no_value = unread});
        stores_[span.point].spans.push_back(number++);
    }
}

void Values::take(int span, std::span<const std::uint16_t> words, TimePoint at) {
    const Span& place = spans_[span];
    const Point& point = points_[place.point];
    Store& store = stores_[place.point];
    bool changed = false;
    for (int index = 0; index < values_in_span(point); ++index) {
        PointValue& element = store.elements[place.index + index];
        const auto bits = bits_of_value(point, words, index);
        changed |= std::exchange(element.bits, bits) != bits;
        store.values[place.index + index] = element.value = decode(point, bits);
    }
    states_[span].at = at;
    set_no_value(span, no_value_in(point, store.elements[place.index]));
    if (changed) {
        changed_.push_back(place.point);
    }
}

void Values::inherit(const Values& old) {
    std::map<std::string_view, std::size_t> old_numbers;
    for (const Point& point : old.points_) {
        old_numbers.emplace(point.name, old_numbers.size());
    }
    for (std::size_t number = 0; number < points_.size(); ++number) {
        const auto found = old_numbers.find(points_[number].name);
        if (found == old_numbers.end() ||
            !gives_same_values(points_[number], old.points_[found->second])) {
            continue;
        }
        Store& store = stores_[number];
        const Store& old_store = old.stores_[found->second];
        for (std::size_t index = 0; index < store.spans.size(); ++index) {
            const State& state = old.states_[old_store.spans[index]];
            states_[store.spans[index]].at = state.at;
            set_no_value(store.spans[index], state.no_value);
        }
        store.values = old_store.values;
        store.elements = old_store.elements;
    }
    changed_.clear();
}

void Values::lose(int span, const SharedNoValue& no_value) { set_no_value(span, no_value); }

void Values::set_no_value(int span, const SharedNoValue& no_value) {
    auto& old = states_[span].no_value;
    if (old == no_value || (old && no_value && old->problem == no_value->problem)) {
        return;
    }
    faults_ += fault_in(no_value) - fault_in(old);
    old = no_value;
    const Span& place = spans_[span];
    for (PointValue& element : std::span(stores_[place.point].elements)
                                   .subspan(place.index, values_in_span(points_[place.point]))) {
        element.no_value = no_value;
    }
    changed_.push_back(place.point);
}

Reading Values::reading(int point) const {
    Reading reading{.point = &points_[point], .elements = stores_[point].elements};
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
