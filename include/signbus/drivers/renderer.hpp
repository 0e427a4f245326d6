#pragma once

#include <memory>

#include "signbus/base/fields.hpp"
#include "signbus/content/animation.hpp"
#include "signbus/content/picture.hpp"
#include "signbus/drivers/wanted.hpp"

namespace signbus::drivers {

/// What a display can show, and which settings it has.
struct Traits {
    /// The kinds of content that the display takes, by their JSON keys.
    Names content;
    int digits = 0;
    /// The characters that are visible at once, for the effects that the gateway plays.
    content::TextWindow window;
    bool dims = false;
    bool dims_itself = false;
    /// The display has its own screen switch. Other displays are switched off by a blank.
    bool switches = false;
    /// Text goes into the frames as it is, and not as dots or segments.
    bool sends_text = false;
    /// Characters that GB2312 lacks are spelled in ASCII.
    bool transliterates = false;
    /// The display cannot follow the steps of an effect that are shorter than this.
    Duration shortest_step{};
    // These two are false if each change of content wears the display's flash.
    bool takes_effects = true;
    bool takes_pages = true;
    /// If this is false, a blank leaves the last content on the display.
    bool blanks = true;
    /// How a preview may differ from the real display.
    std::string_view preview_note;
};

/// Reads the key `transliterate`, of a display that takes GB2312.
bool read_transliterate(Fields& options);

/// Checks and previews content for one kind of display. A renderer never changes, so any thread
/// may use it. A driver that learns new limits from its display makes a new renderer.
class Renderer {
public:
    explicit Renderer(Traits traits) : traits_(std::move(traits)) {}
    Renderer(const Renderer&) = delete;
    Renderer& operator=(const Renderer&) = delete;
    virtual ~Renderer() = default;

    const Traits& traits() const { return traits_; }
    bool takes(std::string_view kind) const;
    /// The size and the limits of the display, for clients.
    virtual Object dimensions() const { return {}; }
    /// Says for each effect, blink included, whether the "device" or the "gateway" plays it.
    Object effects() const;

    /// Throws Error if the display cannot show the content, even with the gateway's help.
    void check(const Content& given) const;
    /// Gives the content in the spelling that the display must get, if that differs.
    std::optional<Content> respelled(const Content& content) const;
    /// Gives the frames that the gateway must play, unless the display needs no help.
    std::optional<content::Animation> animation(const Content& content) const;
    /// Shows how content that has passed `check` looks.
    content::Preview preview(const Content& given) const;

protected:
    /// Whether the display plays the content's blink and effect by itself.
    virtual bool plays(const Content& /*content*/) const { return false; }
    /// The family's own part of `check`. The display takes this kind of content, and can play it.
    virtual void check_content(const Content& content, Fields& extras) const = 0;
    /// Draws content without its blink and effect.
    virtual content::Picture picture(const Content& content) const = 0;
    /// Draws one page with its blink and effect.
    virtual content::Preview preview_page(const Content& content) const;

private:
    void check_page(const Content& given) const;
    void check_playable(const Content& content) const;

    Traits traits_;
};

using SharedRenderer = std::shared_ptr<const Renderer>;

}  // namespace signbus::drivers
