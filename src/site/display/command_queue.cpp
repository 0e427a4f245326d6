#include "signbus/site/display/command_queue.hpp"

namespace signbus::site {

CommandQueue::~CommandQueue() {
    for (const auto& entry : entries_) {
        entry.done({}, std::make_exception_ptr(
                           Error(Reason::interrupted,
                                 "the display was reconfigured before the command finished")));
    }
}

void CommandQueue::run(const drivers::Command& command, const Value& arguments, Reply done) {
    if (entries_.size() >= max_waiting) {
        throw Error(Reason::queue_full, "{} commands are waiting for this display already",
                    max_waiting);
    }
    auto link = std::make_unique<bus::Link>(slicer_, bus_, command.urgency);
    Fields fields(arguments, std::string(command.name));
    auto task = command.start(*link, fields);
    fields.finish();
    entries_.push_back({std::move(link), std::move(task), std::move(done)});
    if (entries_.size() == 1) {
        start_front();
    }
}

void CommandQueue::start_front() {
    entries_.front().link->run(std::move(entries_.front().task),
                               [this](const Value& result, const std::exception_ptr& error) {
                                   const auto done = std::move(entries_.front().done);
                                   entries_.pop_front();
                                   if (!entries_.empty()) {
                                       start_front();
                                   }
                                   finished_();
                                   done(result, error);
                               });
}

}  // namespace signbus::site
