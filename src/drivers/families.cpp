#include "signbus/drivers/family.hpp"

namespace signbus::drivers {

// Each is defined in its family's folder.
Family zhongsheng_family();
Family miaoxin_family();
Family miaoxin_ascii_family();
Family guidance_family();
Family dwin_family();
Family matrix_family();
Family modbus_family();

const std::vector<Family>& families() {
    static const std::vector<Family> table{
        zhongsheng_family(), miaoxin_family(), miaoxin_ascii_family(), guidance_family(),
        dwin_family(),       matrix_family(),  modbus_family(),
    };
    return table;
}

Task<bool> any_that_answers(bus::Link& /*link*/, Setup /*setup*/) { co_return true; }

std::unique_ptr<Driver> make_driver(const Family& family, const Setup& setup,
                                    const Value& options) {
    Problems ignored;
    Fields fields(options, "", &ignored);
    return family.make(setup, fields);
}

}  // namespace signbus::drivers
