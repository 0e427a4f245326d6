#include "targets.hpp"

namespace signbus::test::fuzz {

void require(bool holds, std::source_location where) {
    if (!holds) {
        fmt::print(stderr, "{}:{}: a property does not hold\n", where.file_name(), where.line());
        std::abort();
    }
}

const std::string& every_family() {
    static const auto yaml =
        one_bus({zhongsheng + ", zone: z, groups: [g]", miaoxin + ", groups: [g]", miaoxin_ascii,
                 guidance, dwin, matrix, onbon, kefa + ", encoding: gbk", "driver: smi2-m",
                 "driver: alpha", "driver: fangkong", any_modbus},
                "", "zones: [{name: z, capacity: 100, slot: 0}, {name: s, sum: [z], slot: 1}]");
    return yaml;
}

}  // namespace signbus::test::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace signbus::test::fuzz;
    static const std::map<std::string, void (*)(signbus::ByteView)> targets{
        {"rtu", rtu},
        {"terminal", terminal},
        {"cards", cards},
        {"profile", profile},
        {"mbap", mbap},
        {"json", json},
        {"config", config},
        {"text", text},
        {"image", image},
        {"mqtt", mqtt},
        {"feeds", feeds},
        {"http", http},
        {"rtu_stream", rtu_stream},
        {"mbap_reply", mbap_reply},
        {"pieces", pieces},
        {"field_path", field_path},
        {"local_time", local_time},
        {"hook_body", hook_body},
        {"timestamp", timestamp}};
    static const char* name = std::getenv("FUZZ_TARGET");
    require(name != nullptr && targets.contains(name));
    targets.at(name)({data, size});
    return 0;
}
