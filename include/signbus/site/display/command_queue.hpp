#pragma once

#include <list>

#include "signbus/drivers/driver.hpp"

namespace signbus::site {

/// Runs the commands for one display one after another, since their frames must not interleave.
class CommandQueue {
public:
    static constexpr std::size_t max_waiting = 16;

    /// `finished` is called after each command.
    CommandQueue(TimeSlicer& slicer, bus::Bus& bus, std::function<void()> finished)
        : slicer_(slicer), bus_(bus), finished_(std::move(finished)) {}
    /// Fails the commands that have not finished.
    ~CommandQueue();

    /// Throws Error if the arguments are wrong or the queue is full. Otherwise `done` is called
    /// later.
    void run(const drivers::Command& command, const Value& arguments, Reply done);

private:
    struct Entry {
        std::unique_ptr<bus::Link> link;
        Task<Value> task;
        Reply done;
    };

    void start_front();

    TimeSlicer& slicer_;
    bus::Bus& bus_;
    std::function<void()> finished_;
    std::list<Entry> entries_;
};

}  // namespace signbus::site
