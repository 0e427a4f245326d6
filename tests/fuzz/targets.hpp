#pragma once

#include <source_location>

#include "support/rig.hpp"

/// Each target takes any bytes. Beyond not crashing, it checks what must hold for all input.
namespace signbus::test::fuzz {

void rtu(ByteView input);
void terminal(ByteView input);
void cards(ByteView input);
void profile(ByteView input);
void mbap(ByteView input);
void rtu_stream(ByteView input);
void mbap_reply(ByteView input);
void pieces(ByteView input);
void timestamp(ByteView input);
void field_path(ByteView input);
void local_time(ByteView input);
void hook_body(ByteView input);
void json(ByteView input);
void config(ByteView input);
void text(ByteView input);
void image(ByteView input);
void mqtt(ByteView input);
void feeds(ByteView input);
void http(ByteView input);

/// Aborts if `holds` is false.
void require(bool holds, std::source_location where = std::source_location::current());
/// A site with a display of each family, and a zone.
const std::string& every_family();

}  // namespace signbus::test::fuzz
