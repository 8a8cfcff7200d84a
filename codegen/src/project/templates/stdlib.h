#pragma GCC system_header
/* As on VMS, it also translates logical names. */
#pragma redefine_extname getenv starlet_getenv
#include_next <stdlib.h>

/* What exit gets is a condition value, and the C library's 1 is a success. This is a silent error. */
#ifdef EXIT_FAILURE
#undef EXIT_FAILURE
#define EXIT_FAILURE 0x10000002
#endif
