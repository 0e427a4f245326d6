#include <algorithm>

#include "signbus/drivers/family.hpp"

namespace signbus::drivers {

// Each of these functions is defined in its family's folder.
Family zhongsheng_family();
Family miaoxin_family();
Family miaoxin_ascii_family();
Family guidance_family();
Family dwin_family();
Family matrix_family();
Family onbon_family();
Family kefa_family();
Family modbus_family();

const std::vector<Shared<Family>>& families() {
    static const std::vector table{
        Shared(zhongsheng_family()), Shared(miaoxin_family()), Shared(miaoxin_ascii_family()),
        Shared(guidance_family()),   Shared(dwin_family()),    Shared(matrix_family()),
        Shared(modbus_family()),     Shared(onbon_family()),   Shared(kefa_family()),
    };
    return table;
}

Shared<Family> find_family(std::string_view name) {
    const auto found =
        std::ranges::find_if(families(), [&](const auto& family) { return family->name == name; });
    return found != families().end() ? *found : Shared<Family>();
}

bool Family::runs_at(int baud) const {
    return bauds.empty() || std::ranges::count(bauds, baud) > 0;
}

bool Family::takes_format(const bus::Serial& serial) const {
    return formats.empty() ? serial.data_bits == 8
                           : std::ranges::count(formats, serial.format()) > 0;
}

Task<bool> any_that_answers(bus::Link& /*link*/, Setup /*setup*/) { co_return true; }

std::unique_ptr<Driver> make_driver(const Family& family, const Setup& setup,
                                    const Value& options) {
    Diagnostics ignored;
    Fields fields(options, "", &ignored);
    return family.make(setup, fields);
}

}  // namespace signbus::drivers
