#include "signbus/base/log.hpp"

#include <array>
#include <mutex>

#include <spdlog/details/null_mutex.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>
#include <sys/stat.h>
#include <unistd.h>

#include "log_writer.hpp"
#include "signbus/base/repeat_filter.hpp"
#include "signbus/base/text.hpp"

namespace signbus::log {
namespace {

constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                            spdlog::level::err};
constexpr std::array journal_prefixes{"<7>", "<6>", "<4>", "<3>"};

class Sink final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
public:
    Writer writer;
    std::uint64_t lost = 0;

private:
    void sink_it_(const spdlog::details::log_msg& message) override {
        spdlog::memory_buf_t line;
        formatter_->format(message, line);
        lost += writer.write({line.data(), line.size()}) ? 0 : 1;
    }
    void flush_() override { writer.await(1s); }
};

struct Output {
    std::shared_ptr<Sink> sink = std::make_shared<Sink>();
    spdlog::logger logger{"", sink};
    bool to_journal = false;
    RepeatFilter filter;
    std::mutex mutex;
};
/// Never freed, since other threads may log at exit.
Output* output = nullptr;

/// The variable alone proves nothing, because a child process inherits it even if its standard
/// error was redirected. So this compares the stream that the variable names.
bool stderr_is_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status{};
    return stream != nullptr && fstat(STDERR_FILENO, &status) == 0 &&
           fmt::format("{}:{}", status.st_dev, status.st_ino) == stream;
}

void emit_line(Level level, const std::string& message) {
    const auto index = static_cast<std::size_t>(level);
    output->logger.log(
        levels.at(index),
        spdlog::string_view_t((output->to_journal ? journal_prefixes.at(index) : "") +
                              printable(message)));
}

void emit(Level level, const std::string& message) {
    auto& lost = output->sink->lost;
    if (const auto before = lost; before > 0) {
        emit_line(Level::warning, fmt::format("{} lines are missing here, because the log was "
                                              "not being read",
                                              before));
        lost = lost > before ? before : 0;
    }
    emit_line(level, message);
}

}  // namespace

void print(Level level, std::string_view message) {
    const auto* prefix =
        stderr_is_journal() ? journal_prefixes.at(static_cast<std::size_t>(level)) : "";
    for (const auto& line : split(message, '\n')) {
        fmt::print(stderr, "{}{}\n", prefix, line);
    }
}

void start(Level level) {
    output = new Output;
    static_cast<void>(std::atexit([] { output->sink->flush(); }));
    output->to_journal = stderr_is_journal();
    output->logger.set_pattern(output->to_journal ? "%v" : "%Y-%m-%d %T.%e %l: %v");
    output->logger.set_level(levels.at(static_cast<std::size_t>(level)));
}

bool enabled(Level level) {
    return output != nullptr &&
           output->logger.should_log(levels.at(static_cast<std::size_t>(level)));
}

void write(Level level, const char* kind, const std::string& message, const AuditKey* audit_key) {
    if (!enabled(level)) {
        return;
    }
    const std::lock_guard lock(output->mutex);
    for (const auto& line : output->filter.end_window(std::chrono::steady_clock::now())) {
        emit(Level::warning, line);
    }
    if (level == Level::debug ||
        (audit_key != nullptr && output->filter.is_first(audit_key->who, audit_key->subject)) ||
        output->filter.admit(kind, message)) {
        emit(level, message);
    }
}

}  // namespace signbus::log
