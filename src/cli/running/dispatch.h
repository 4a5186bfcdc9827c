/* Runs a task, from reading its inputs to the command's own work. */
#pragma once

#include "cli/running/task.h"

/* Fills in the outcome. */
void run_task(task *t);
