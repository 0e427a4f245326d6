#include "signbus/base/log.hpp"

#include <array>
#include <mutex>

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <sys/stat.h>
#include <unistd.h>

#include "signbus/base/repeat_filter.hpp"
#include "signbus/base/text.hpp"

namespace signbus::log {
namespace {

constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                            spdlog::level::err};
constexpr std::array journal_prefixes{"<7>", "<6>", "<4>", "<3>"};

struct Output {
    spdlog::logger logger{"", std::make_shared<spdlog::sinks::stderr_sink_st>()};
    bool to_journal = false;
    RepeatFilter filter;
    std::mutex mutex;
};
std::unique_ptr<Output> output;

/// systemd names the stream, since a child process may have redirected its own.
bool stderr_is_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status{};
    return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
           fmt::format("{}:{}", status.st_dev, status.st_ino) == stream;
}

void emit(Level level, const std::string& message) {
    const auto index = static_cast<std::size_t>(level);
    output->logger.log(
        levels.at(index),
        spdlog::string_view_t((output->to_journal ? journal_prefixes.at(index) : "") +
                              printable(message)));
}

}  // namespace

void start(Level level) {
    output = std::make_unique<Output>();
    output->to_journal = stderr_is_journal();
    output->logger.set_pattern(output->to_journal ? "%v" : "%Y-%m-%d %T.%e %l: %v");
    output->logger.set_level(levels.at(static_cast<std::size_t>(level)));
}

bool enabled(Level level) {
    return output && output->logger.should_log(levels.at(static_cast<std::size_t>(level)));
}

void write(Level level, const char* kind, const std::string& message, const Deed* deed) {
    if (!enabled(level)) {
        return;
    }
    const std::lock_guard lock(output->mutex);
    for (const auto& line : output->filter.end_window(std::chrono::steady_clock::now())) {
        emit(Level::warning, line);
    }
    if (level == Level::debug ||
        (deed != nullptr && output->filter.is_first(deed->who, deed->subject)) ||
        output->filter.admit(kind, message)) {
        emit(level, message);
    }
}

}  // namespace signbus::log
