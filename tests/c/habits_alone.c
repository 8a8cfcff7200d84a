/* A second file, which includes no header and declares what it needs. */
typedef enum { FALSE, TRUE } Boolean;
globalref int shared_count;
globalref readonly int shared_limit;
globalvalue unsigned int APP$_BROKEN, LIB$_NORMAL;
#pragma extern_model save
#pragma extern_model globalvalue
extern int unsigned_is_fine;
#pragma extern_model restore
int lib$sig_to_ret(), lib$establish();

static int count_arguments(int *signal, int *mechanism) { return signal[0] == 5 ? lib$sig_to_ret(signal, mechanism) : 0; }

static int signalled(void)
{
    extern void lib$signal(int condition, ...);
    lib$establish(count_arguments);
    lib$signal(APP$_BROKEN, 1, 0);
    return 0;
}

int from_the_other_file(void)
{
    unsigned short parts[7] = { 0 };
    unsigned int status, sys$numtim(unsigned short *);
    status = sys$numtim(parts);
    return status == TRUE && parts[0] > 2000 ? signalled() + shared_count + shared_limit + unsigned_is_fine + LIB$_NORMAL : FALSE;
}
