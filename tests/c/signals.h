/* For routines that signal their failures. */
#pragma once
#include "check.h"

#include <chfdef.h>
#include <lib$routines.h>
#include <libdef.h>

static unsigned last_signal;

static inline int note_and_come_back(struct chf$signal_array *signal, struct chf$mech_array *mechanism)
{
    if (signal->chf$is_sig_name != SS$_UNWIND)
        last_signal = signal->chf$is_sig_name, sys$unwind(&mechanism->chf$is_mch_depth, 0);
    return SS$_RESIGNAL;
}

/* As EXPECT, and the suite counts it as one. */
#define SIGNALS(status, call) \
    (last_signal = 0, lib$establish(note_and_come_back), (void)(call), lib$revert(), expect(status, last_signal, __LINE__, #status))
