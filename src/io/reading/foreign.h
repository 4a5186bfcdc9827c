/* Recognises formats that are not read, so that a refusal can name them. It is asked only about a text that
 * has failed to read, so a wrong guess costs no automaton. */
#pragma once

#include "io/tokens/source.h"

/* What the text seems to be and what to do about it, or NULL. `at` receives the line that shows it. */
const char *foreign_format(const source *src, bool has_timbuk_heading, const char **at);
