#pragma once

#include <memory>

#include "signbus/content/animation.hpp"

namespace signbus::site {

/// Knows which frame is due while the gateway plays an effect on a display. The effect's time
/// starts when the display has the first frame. Frames that the line has no time for are dropped.
class Animator {
public:
    /// Replaces the effect, and gives its first frame.
    content::Content load(content::Animation animation) {
        clear();
        animation_ = std::make_unique<content::Animation>(std::move(animation));
        return animation_->frame(0s);
    }
    void clear() {
        animation_.reset();
        pause();
    }

    /// The display has the frame that it was given. This starts an effect that is not running.
    void start(TimePoint now) {
        if (animation_ && !is_running()) {
            started_at_ = now;
            next_frame_at_ = now + animation_->next_change(0s);
        }
    }
    /// No frame is due until the next `start`.
    void pause() { started_at_ = next_frame_at_ = never; }

    /// Gives the frame for this moment. The effect must be running.
    content::Content advance(TimePoint now) {
        next_frame_at_ = started_at_ + animation_->next_change(now - started_at_);
        return animation_->frame(now - started_at_);
    }

    bool is_loaded() const { return animation_ != nullptr; }
    bool is_running() const { return started_at_ != never; }
    TimePoint next_frame_at() const { return next_frame_at_; }

private:
    std::unique_ptr<content::Animation> animation_;
    TimePoint started_at_ = never;
    TimePoint next_frame_at_ = never;
};

}  // namespace signbus::site
