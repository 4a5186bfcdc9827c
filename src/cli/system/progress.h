/* Progress on standard error: one line that is redrawn on a terminal, plain lines in a log. Main thread only,
 * except progress_clear(). */
#pragma once

#include "cli/system/cli.h"

typedef enum progress_mode { PROGRESS_IF_LONG, PROGRESS_ALWAYS, PROGRESS_NEVER } progress_mode;

/* Returns whether there will be anything to show. */
bool progress_start(progress_mode mode);
/* A dftapar_progress_fn. */
bool progress_report(void *unused, const dftapar_progress *progress);
void progress_files(size_t done, size_t total);
/* Keeps the line off a terminal while the result is being written to one. */
void progress_hold(bool held);
/* Removes the line from the terminal, before anything else is printed there. */
void progress_clear(void);
void progress_finish(void);
