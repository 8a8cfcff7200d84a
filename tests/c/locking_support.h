/* What the programs that use locks have in common. */
#pragma once
#include <lckdef.h>
#include <lkidef.h>
#include <lksbdef.h>

#include "system.h"

enum { NL, CR, CW, PR, PW, EX };

static inline int take(LKSB *block, const char *name, int mode, int flags)
{
    return sys$enqw(EFN$C_ENF, mode, block, flags, text(name));
}

static inline int convert(LKSB *block, int mode, int flags)
{
    return sys$enqw(EFN$C_ENF, mode, block, flags | LCK$M_CONVERT);
}

static inline unsigned about_lock(unsigned id, int code)
{
    unsigned answer = 0;
    sys$getlkiw(EFN$C_ENF, &id, ((ILE3[]){ { 4, code, &answer }, { 0 } }));
    return answer;
}
