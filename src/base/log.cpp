#include "signbus/base/log.hpp"

#include <array>

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include "signbus/base/text.hpp"

namespace signbus::log {
namespace {

constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                            spdlog::level::err, spdlog::level::off};

std::unique_ptr<spdlog::logger> logger;

}  // namespace

void start(Level level) {
    logger =
        std::make_unique<spdlog::logger>("", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    logger->set_pattern("%Y-%m-%d %T.%e %l: %v");
    logger->set_level(levels.at(static_cast<std::size_t>(level)));
}

void write(Level level, const std::string& message) {
    if (logger) {
        logger->log(levels.at(static_cast<std::size_t>(level)),
                    spdlog::string_view_t(printable(message)));
    }
}

}  // namespace signbus::log
