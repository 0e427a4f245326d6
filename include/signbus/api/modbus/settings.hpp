#pragma once

#include "signbus/base/clock.hpp"

namespace signbus::api {

enum class WordOrder { high_first, low_first };
enum class TextOrder { high_first, low_first, one_per_register };

enum class TextEncoding { gb2312, utf8 };

/// How the registers hold a text.
struct TextFormat {
    TextOrder order = TextOrder::high_first;
    TextEncoding encoding = TextEncoding::gb2312;
    bool operator==(const TextFormat&) const = default;
};

struct MapSettings {
    WordOrder word_order = WordOrder::high_first;
    TextFormat text;
    bool operator==(const MapSettings&) const = default;
};

struct ModbusSettings {
    /// The unit id of the gateway's own register map.
    int unit = 255;
    /// A forwarded broadcast gets no reply.
    bool silent_broadcasts = false;
    MapSettings map;
    bool operator==(const ModbusSettings&) const = default;
};

/// How long a piece of a value waits for the rest. Some clients write only what has changed.
constexpr Duration piece_timeout = 500ms;

}  // namespace signbus::api
