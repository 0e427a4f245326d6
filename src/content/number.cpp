#include "signbus/content/number.hpp"

#include <cmath>

#include "signbus/base/error.hpp"

namespace signbus::content {

Number Number::from(double value, std::optional<int> decimals) {
    if (!(std::abs(value) < 1e12)) {
        throw Error(Reason::does_not_fit, "{} is too large for any display", value);
    }
    const auto rounded = [&](int places) {
        // As a double, 1.005 is slightly less than 1.005, but people expect it to round up.
        return Number{std::llround(value * std::pow(10.0, places) * (1 + 1e-15)), places};
    };
    if (decimals) {
        return rounded(*decimals);
    }
    for (int places = 0; places <= max_decimals; ++places) {
        if (std::abs(rounded(places).value() - value) <= std::abs(value) * 1e-14) {
            return rounded(places);
        }
    }
    throw Error(Reason::does_not_fit, "{} has too many decimals; give \"decimals\" to round it",
                value);
}

double Number::value() const { return static_cast<double>(scaled) / std::pow(10.0, decimals); }

std::string Number::text() const {
    const auto digits = fmt::format("{}{:0{}}", negative() ? "-" : "", magnitude(), decimals + 1);
    const auto whole = digits.size() - decimals;
    return decimals == 0 ? digits
                         : fmt::format("{}.{}", digits.substr(0, whole), digits.substr(whole));
}

int Number::width() const { return static_cast<int>(text().size()) - (decimals > 0 ? 1 : 0); }

}  // namespace signbus::content
