#include "peers.hpp"
#include "signbus/base/error.hpp"

using namespace signbus;

int main(int argc, char** argv) try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    const auto is = [&](const char* role, std::size_t arguments) {
        return words.size() == arguments + 1 && words[0] == role;
    };
    const auto number = [&](std::size_t at) { return std::stoi(words[at]); };
    const auto length = [&] { return from_seconds(std::stod(words.back())); };
    if (is("master", 3)) {
        fmt::print("{}\n", bench::bare_master(words[1], number(2), length()));
    } else if (is("writers", 3) || is("readers", 3)) {
        fmt::print("{}\n",
                   bench::run_clients(number(1), number(2), words[0] == "writers", length()));
    } else if (is("probe", 2)) {
        fmt::print("{}\n", bench::longest_wait(number(1), number(2)));
    } else if (is("gateway", 3)) {
        bench::plain_gateway(number(1), words[2], number(3));
    } else if (is("server", 1)) {
        bench::plain_gateway(number(1), "", 0);
    } else {
        throw Error(Reason::bad_value,
                    "usage: master PORT BAUD SECONDS | writers|readers TCP CLIENTS SECONDS | "
                    "probe TCP UNIT | gateway TCP PORT BAUD | server TCP");
    }
    return 0;
} catch (const std::exception& error) {
    fmt::print(stderr, "bench-peer: {}\n", error.what());
    return 1;
}
