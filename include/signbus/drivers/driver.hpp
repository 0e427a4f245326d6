#pragma once

#include <array>
#include <utility>

#include "signbus/bus/link.hpp"
#include "signbus/content/animation.hpp"
#include "signbus/content/picture.hpp"
#include "signbus/modbus/pdu.hpp"

namespace signbus::drivers {

using content::Content;

struct Now {
    TimePoint time;
    /// None while the clock can't be trusted.
    std::optional<WallTime> wall;
};

/// What a driver makes of a finished try.
struct Verdict {
    enum class Kind { accepted, later, refused };
    Kind kind = Kind::accepted;
    std::string message;
    /// It accepted the request, but is still at it: give it a moment.
    bool working = false;
};

/// One frame that a driver would send. Making a step changes nothing: only `done` does, so the
/// bus may look at a step and pass it over.
struct Step {
    /// In the order in which a driver must offer them.
    enum class Purpose {
        content,
        confirmation,  ///< of content that is probably shown already
        setting,
        upkeep,  ///< nobody waits for it
    };
    bus::Request request;
    /// Called after each try, failed ones too.
    std::function<Verdict(const bus::Result&)> done;
    Purpose purpose = Purpose::content;
    /// It does all that a poll would, so the next poll can wait.
    bool polls = false;
};

struct DisplaySettings {
    /// As a brightness: the display follows its own table.
    static constexpr int automatic = 255;

    std::optional<int> brightness;  ///< 0 to 100
    std::optional<bool> power;
    bool operator==(const DisplaySettings&) const = default;

    /// These settings, with what they leave out taken from `before`.
    DisplaySettings over(const DisplaySettings& before) const {
        return {brightness ? brightness : before.brightness, power ? power : before.power};
    }
};

/// Reads 0 to 100, or "auto". Throws Error.
int read_brightness(const Value& value);
Value brightness_value(const DisplaySettings& settings);

/// The key `transliterate`, of a display that takes GB2312.
bool read_transliterate(Fields& options);

/// What the rest of the gateway needs to know about a display.
struct Traits {
    /// The kinds of content that it takes, by their JSON keys.
    Names content;
    int digits = 0;
    /// For effects that the gateway plays.
    content::TextWindow window;
    bool dims = false;
    bool dims_itself = false;
    /// It has a screen switch of its own; others are switched off by blanking.
    bool switches = false;
    /// Text goes into its frames as it is, rather than as dots or segments.
    bool sends_text = false;
    /// Characters that its GB2312 lacks are spelled in ASCII.
    bool transliterates = false;
    bool answers = true;
    bool acknowledges = true;
    /// With nothing wanted, its poll only shows that it is there.
    bool poll_is_probe = false;
    /// Silence that it needs between all frames on the bus.
    Duration line_gap{};
    /// It can't follow the steps of an effect that are shorter than this.
    Duration shortest_step{};
    /// It can drop content by itself after a time, and is told which is perishable.
    bool expires = false;
    /// The gateway may play effects on it, and turn pages. Neither, if each change wears its flash.
    bool takes_effects = true;
    bool takes_pages = true;
    /// If not, a blank leaves whatever it showed last.
    bool blanks = true;
    /// How its previews may differ from the real thing.
    std::string_view preview_note;
};

/// What a device reports that has a place in the register map.
struct Readings {
    /// For people; empty if it reports none.
    std::string fault;
    std::array<std::uint16_t, 3> fault_words{};
    int temperature = 0;
    std::uint16_t keys_down = 0;
    std::uint16_t key_presses = 0;
    /// Newest first, numbered from 1.
    std::array<std::uint8_t, 4> last_keys{};
};

/// What a driver has found out, and its owner must act on.
struct News {
    /// What passes `check` has changed.
    bool resized = false;
    /// The display has lost what another writer put on it.
    bool lost = false;
};

/// Content that a client has written to the display directly, over content of the gateway's.
enum class ForwardedContent {
    none,
    fresh,
    inherited,  ///< from before this driver was made
};

/// Something that a device does on request, by `display.command`.
struct Command {
    std::string_view name;
    /// For people: the arguments, optional ones in brackets.
    std::string_view arguments;
    /// Reads the arguments, throwing Error, and gives the task that will do the work.
    std::function<Task<Value>(bus::Link&, Fields&)> start;
    /// It can cut the display off from the gateway, or wipe it.
    bool admin = false;
    bus::Urgency urgency = bus::Urgency::content;
};

/// Turns what is wanted of one display into frames, and its replies into status. It does no I/O.
class Driver {
public:
    explicit Driver(Traits traits) : traits_(std::move(traits)) {}
    Driver(const Driver&) = delete;
    Driver& operator=(const Driver&) = delete;
    virtual ~Driver() = default;

    const Traits& traits() const { return traits_; }
    /// Its size and limits, for clients.
    virtual Object dimensions() const { return {}; }
    /// Throws Error if the display can't show the content, even with the gateway's help.
    void check(const Content& given) const;
    /// The content as the display is to get it, if that differs.
    std::optional<Content> respelled(const Content& content) const;
    bool takes(std::string_view kind) const;
    /// The frames that the gateway must play for this content; none if the display needs no help.
    std::optional<content::Animation> animation(const Content& content) const;
    /// For each effect that it can have, blink included: who plays it, "device" or "gateway".
    Object effects() const;
    /// Takes over what another driver with the same config has learned of the display's sizes.
    virtual void copy_sizes(const Driver& /*original*/) {}
    /// How checked content looks.
    content::Preview preview(const Content& given) const;

    /// `content` has passed `check`, has no pages, and needs no respelling or animation. Null
    /// means hands off.
    virtual void want(const Content* content) = 0;
    virtual void want_settings(const DisplaySettings& /*settings*/) {}
    /// Were the gateway to die, the display should go dark by itself within this long, if it can.
    virtual void want_timeout(std::optional<Duration> /*limit*/) {}
    /// None for content that stays true without the gateway. Otherwise when it ends; or never, if
    /// only the gateway can tell.
    virtual void want_expiry(std::optional<TimePoint> /*ends*/) {}
    /// While something doesn't fit, polls look whether the display has grown.
    virtual void watch_size(bool /*watching*/) {}
    /// Polls look whether the display has lost such content, if it can be read back.
    virtual void watch(ForwardedContent /*content*/) {}
    /// The gateway is about to leave: end whatever only it would have ended.
    virtual void prepare_stop() {}
    /// The next frame towards what is wanted; none when all is done.
    virtual std::optional<Step> update(Now now) = 0;
    /// Checks the display and finds out what needs restoring. If the display answers, there is
    /// always a step. After `forget` it also carries new content, in case only the replies are
    /// lost.
    virtual std::optional<Step> poll(Now now) = 0;
    /// A harmless read that such a device answers at this address, for scans and diagnoses.
    virtual std::optional<bus::Request> probe(int /*address*/) const { return std::nullopt; }
    virtual Duration poll_interval(Duration configured) const { return configured; }
    /// The display takes no frame before then.
    virtual TimePoint ready_at() const { return {}; }
    /// When it next has a frame that mustn't wait for the poll, such as a keypad query.
    virtual TimePoint chore_due() const { return never; }
    virtual std::optional<Step> chore(Now /*now*/) { return std::nullopt; }
    /// The display may have lost everything.
    virtual void forget() = 0;

    virtual bus::BroadcastEffect broadcast_effect(ByteView broadcast) const = 0;
    virtual void broadcast_sent(ByteView /*broadcast*/) {}
    /// Someone else wrote these Modbus registers. True if that touched the content.
    virtual bool written_by_other(modbus::Range /*registers*/) { return false; }

    /// What the device has reported about itself.
    virtual Value status() const { return Object{}; }
    virtual Readings readings() const { return {}; }
    /// Why the display doesn't show the content, when there is no more to send; or empty.
    virtual std::string content_fault() const { return ""; }
    News take_news() { return std::exchange(news_, {}); }
    virtual std::vector<Command> commands() = 0;
    /// What a driver that takes its place must know.
    virtual Value save() const { return {}; }
    virtual void restore(const Value& /*saved*/) {}

    /// Takes events that come from the device, such as key presses.
    std::function<void(std::string_view type, Object details)> on_event;

protected:
    News& news() { return news_; }
    /// Whether the display plays the content's blink and effect by itself.
    virtual bool plays(const Content& /*content*/) const { return false; }
    /// The family's own part of `check`, for content of a kind that it takes and can play.
    virtual void check_content(const Content& content, Fields& extras) const = 0;
    /// How checked content looks, leaving its blink and effect aside.
    virtual content::Picture picture(const Content& content) const = 0;
    /// The same with them.
    virtual content::Preview film(const Content& content) const;

private:
    void check_page(const Content& given) const;
    void check_playable(const Content& content) const;

    Traits traits_;
    News news_;
};

}  // namespace signbus::drivers
