/* With as many mappings as Linux allows, a service that must split one fails, and changes nothing. */
#include <malloc.h>

#include <prtdef.h>

#include "check.h"

int main(void)
{
    u64 p0 = VA$C_P0, length;
    unsigned before;
    char *va;
    int range[2];
    sys$expreg(48, range);
    int middle[] = { range[0] + PAGE, range[0] + PAGE };
    *AT(middle[0]) = 1;

    /* The heap cannot grow after this either, so it keeps room for the runtime's list of mappings. */
    mallopt(M_TRIM_THRESHOLD, -1);
    void *volatile room = malloc(200 << 20);
    free(room);
    for (int count = 0; mmap(0, 4096, count % 2, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED; count++)
        ;

    EXPECT(SS$_INSFMEM, sys$deltva(middle));
    EXPECT(SS$_INSFMEM, sys$cretva(middle));
    EXPECT(SS$_INSFMEM, sys$setprt(middle, 0, 0, PRT$C_UR));
    EXPECT(SS$_INSFMEM, sys$deltva_64(&p0, AT(middle[0]), PAGE, 0, &va, &length));
    EXPECT(SS$_INSFMEM, sys$cretva_64(&p0, AT(middle[0]), PAGE, 0, 0, &va, &length));
    EXPECT(SS$_INSFMEM, sys$setprt_64(AT(middle[0]), PAGE, 0, PRT$C_UR, &va, &length, &before));
    CHECK(*AT(middle[0]) == 1 && WRITABLE(middle[0]));
    return DONE;
}
