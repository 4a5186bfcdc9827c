#include "round_trip.h"

/* With no heading, this one also covers decoding and detection. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  return fuzz_verdict(check_automaton_text("", bytes, size));
}
